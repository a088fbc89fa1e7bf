from unsplit.cli import main

main()
