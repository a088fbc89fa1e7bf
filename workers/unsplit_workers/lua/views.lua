-- What clients read. A reply is one JSON text, which is parsed far quicker than one of many parts.

function operations.statuses(wanted)
  local rows = {}
  for _, id in ipairs(wanted.ids) do
    local row = call('HMGET', key('job', id), 'name', 'state', 'done', 'total', 'reason', 'fault',
      'format')
    rows[id] = row[1] and row or nil
  end
  return cjson.encode(rows)
end

function operations.overview()
  local waiting = 0
  for _, queue in ipairs(call('SMEMBERS', key('queues'))) do
    waiting = waiting + call('ZCARD', key('sent', queue))
  end
  local workers = call('ZRANGEBYSCORE', key('workers'), now, '+inf')
  local is_full = tonumber(call('GET', key('full')) or 0) > now
  return cjson.encode({workers, waiting, call('ZCARD', key('claimed')), is_full, now - 0.001})
end
