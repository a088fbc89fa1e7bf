-- What clients do to jobs.

local function complete(id) return get(id, 'state') == 'done' and exists('job', id, 'result') end

local function remove(id)
  drop_plan(id)
  for _, part in ipairs({'input', 'result', 'log'}) do call('UNLINK', key('job', id, part)) end
  for _, index in ipairs({'jobs', 'transient', 'state:' .. (get(id, 'state') or '')}) do
    call('ZREM', key(index), id)
  end
  return call('UNLINK', key('job', id), key('full'))
end

-- Without a draft, this succeeds only for a job whose input is here already.
function operations.submit(job)
  local id = job.id
  if job.draft then settle(job.draft, job.fields, key('job', id, 'input')) end
  if not exists('job', id, 'input') then return false end
  local new = not exists('job', id)
  if new then
    call('SET', key('layout'), job.layout, 'NX')
    call('ZADD', key('jobs'), call('INCR', key('counter')), id)
    set(id, 'name', job.name, 'format', job.format, 'size', job.size, 'total', 1)
  end
  if job.lifetime then
    call('ZADD', key('transient'), new and 'NX' or 'XX', now + job.lifetime, id)
  else
    call('ZREM', key('transient'), id)
  end
  if not complete(id) then open(id, job.format) end
  return true
end

-- These take a list of ids, and return those to which they did something.
local function for_each(action)
  return function(asked)
    local changed = {}
    for _, id in ipairs(asked.ids) do
      if action(id, asked.format) ~= false then table.insert(changed, id) end
    end
    return changed
  end
end

operations.cancel = for_each(function(id) return unfinished(id) and stop(id, 'cancelled') end)
operations.remove = for_each(function(id) return not unfinished(id) and remove(id) end)
operations.retry = for_each(function(id, format)
  return exists('job', id) and not complete(id) and open(id, format)
end)
