-- What clients do to jobs.

local function open(id)
  if not unfinished(id) then set(id, 'state', 'queued', 'reason', '', 'fault', '') end
  call('ZADD', key('open'), now(), id)
  call('SADD', key('formats'), get(id, 'format'))
  mend(id)
end

local function complete(id)
  return get(id, 'state') == 'done' and exists('job', id, 'result')
end

local function remove(id)
  drop_intermediates(id)
  for _, part in ipairs({'input', 'result', 'log', 'ready', 'held', 'strikes'}) do
    call('UNLINK', key('job', id, part))
  end
  call('DEL', key('job', id))
  for _, index in ipairs({'jobs', 'open', 'transient'}) do call('ZREM', key(index), id) end
end

-- Without a draft, this succeeds only for a job whose input is here already.
function operations.submit(job)
  local id = job.id
  if job.draft then settle(job.draft, job.fields, key('job', id, 'input')) end
  if not exists('job', id, 'input') then return false end
  local new = not exists('job', id)
  if new then
    call('SET', key('layout'), job.layout)
    call('ZADD', key('jobs'), call('INCR', key('counter')), id)
    set(id, 'name', job.name, 'format', job.format, 'size', job.size, 'done', 0, 'total', 1)
  end
  if job.lifetime then
    call('ZADD', key('transient'), new and 'NX' or 'XX', now() + job.lifetime, id)
  else
    call('ZREM', key('transient'), id)
  end
  if not complete(id) then open(id) end
  return true
end

function operations.cancel(job)
  if unfinished(job.id) then stop(job.id, 'cancelled') end
end

function operations.retry(job)
  if not exists('job', job.id) or complete(job.id) then return false end
  open(job.id)
  return true
end

function operations.remove(job)
  if unfinished(job.id) then return false end
  remove(job.id)
  return true
end

-- One JSON text, which the client reads far quicker than a reply of many parts.
function operations.statuses(wanted)
  local rows = {}
  for _, id in ipairs(wanted.ids) do
    if exists('job', id) then
      rows[id] = call('HMGET', key('job', id), 'name', 'state', 'done', 'total', 'reason', 'fault',
        'format')
    end
  end
  return cjson.encode(rows)
end

local function out_of_memory()
  local memory = tostring(redis.pcall('INFO', 'memory'))
  local used, limit = string.match(memory, 'used_memory:(%d+).-\nmaxmemory:([1-9]%d*)')
  return exists('full') or (limit and tonumber(used) > tonumber(limit))
end

function operations.overview(asked)
  local waiting = call('ZCARD', key('sent', asked.format))
  for _, id in ipairs(call('ZRANGE', key('oldest', asked.format), 0, -1)) do
    waiting = waiting + call('ZCARD', key('job', id, 'ready'))
  end
  local workers = call('ZRANGEBYSCORE', key('workers'), now(), '+inf')
  return {workers, waiting, call('ZCARD', key('leases')), out_of_memory() and 1 or 0}
end
