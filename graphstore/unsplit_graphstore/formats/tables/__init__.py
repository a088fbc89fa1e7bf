"""Tables: CSV and its kin, workbooks and matrices."""
