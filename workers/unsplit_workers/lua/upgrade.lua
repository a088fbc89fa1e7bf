-- From layout 1, which had no index of states and a scheduler of its own. Safe to repeat.

operations.upgrade = for_each(function(id, format)
  local old = get(id, 'format')
  if not old or not is_older(old, '2') then return end
  call('UNLINK', key('job', id, 'ready'), key('job', id, 'held'))
  for _, index in ipairs({'oldest', 'smallest', 'sent', 'queue', 'wake'}) do
    call('UNLINK', key(index, old))
  end
  call('UNLINK', key('open'), key('leases'), key('turn'), key('formats'))
  enter(id, unfinished(id) and 'queued' or get(id, 'state'), get(id, 'reason'), get(id, 'fault'))
  if unfinished(id) then open(id, format) end
end)
