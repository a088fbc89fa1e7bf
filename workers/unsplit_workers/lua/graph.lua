--[[ Which steps of a job can run. docs/cluster.md lists the keys.

A job's steps are PLAN, then its tasks from 0, then the finish. A ticket, "ID.STEP.NONCE.QUEUE", is
the right to run a step once, and the id of its Celery task. ]]

local PLAN = '-1'
local SMALL = 5000 -- arcs and commodities

local function planned(id, field) return call('HGET', key('job', id, 'plan'), field) end
local function linked(id, field) return string.gmatch(planned(id, field) or '', '%d+') end
local function label(id, step) return planned(id, 'label:' .. step) or 'plan' end
local function parse(ticket) return string.match(ticket, '^(%x+)%.(%-?%d+)%.%d+%.(.+)') end

local function enter(id, state, reason, fault)
  call('ZREM', key('state', get(id, 'state') or ''), id)
  call('ZADD', key('state', state), now, id)
  set(id, 'state', state, 'reason', reason or '', 'fault', fault or '')
end

local function queue_for(id, step)
  if get(id, 'refused') then return 'release-' .. string.gsub(get(id, 'format'), '/', '-') end
  if step == PLAN then return tonumber(get(id, 'size')) <= SMALL and 'small' or 'large' end
  return string.find(label(id, step), '^scenario') and 'scenarios' or 'started'
end

local function offer(id, step)
  local ticket = call('HGET', key('job', id, 'held'), step)
  local sent = ticket and key('sent', (select(3, parse(ticket))))
  if sent and (call('ZSCORE', sent, ticket) or call('ZSCORE', key('claimed'), ticket)) then
    return
  end
  local queue = queue_for(id, step)
  ticket = table.concat({id, step, clock[1] .. clock[2], queue}, '.')
  call('HSET', key('job', id, 'held'), step, ticket)
  call('SADD', key('queues'), queue)
  call('ZADD', key('sent', queue), 0, ticket)
end

-- True if the ticket was valid until now.
local function void(ticket)
  local id, step, queue = parse(ticket)
  call('ZREM', key('sent', queue), ticket)
  call('ZREM', key('claimed'), ticket)
  local valid = call('HGET', key('job', id, 'held'), step) == ticket
  return valid and call('HDEL', key('job', id, 'held'), step) == 1
end

local function void_all(id)
  for _, ticket in ipairs(call('HVALS', key('job', id, 'held'))) do void(ticket) end
  call('UNLINK', key('job', id, 'counts'), key('job', id, 'strikes'))
end

local function drop_plan(id)
  void_all(id)
  for step = 0, (get(id, 'total') or 0) - 3 do call('UNLINK', key('job', id, 'value', step)) end
  call('UNLINK', key('job', id, 'plan'))
end

-- Offer exactly what is missing, going by the values that are there.
local function mend(id)
  local finish, counts = planned(id, 'finish'), key('job', id, 'counts')
  if not finish then
    if get(id, 'total') ~= '1' then drop_plan(id) end
    set(id, 'done', 0, 'total', 1)
    return offer(id, PLAN)
  end
  call('UNLINK', counts)
  local missing = {finish}
  for _, step in ipairs(missing) do
    local absent = 0
    for input in linked(id, 'inputs:' .. step) do
      local is_new = call('HINCRBY', counts, 'uses:' .. input, 1) == 1
      if not exists('job', id, 'value', input) then
        absent = absent + 1
        if is_new then table.insert(missing, input) end
      end
    end
    if absent == 0 then offer(id, step) else call('HSET', counts, 'waits:' .. step, absent) end
  end
  set(id, 'total', finish + 2, 'done', finish + 2 - #missing)
end

local function is_older(format, other)
  local function padded(number) return string.format('%09d', number) end
  return string.gsub(format, '%d+', padded) < string.gsub(other, '%d+', padded)
end

-- Get a job going. One of an earlier release starts afresh: its values may mean something else.
local function open(id, format)
  if is_older(get(id, 'format'), format) then
    drop_plan(id)
    set(id, 'format', format)
    call('HDEL', key('job', id), 'refused')
  end
  if not unfinished(id) then enter(id, 'queued') end
  mend(id)
end

-- End a job. Its plan and values stay, for a retry.
local function stop(id, state, reason, fault)
  void_all(id)
  enter(id, state, reason, fault)
end

-- Make a draft permanent, unless the server has lost some of it. Without `fields`, delete it.
local function settle(draft, fields, blob)
  call('ZREM', key('drafts'), draft)
  local name = key('draft', draft)
  if call('HLEN', name) == fields then return call('RENAME', name, blob) end
  call('UNLINK', name)
end
