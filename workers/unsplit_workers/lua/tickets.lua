-- What Celery lacks: a step runs once its inputs are there, and again soon after it is lost.

local AT_ONCE = 500
local DRAFT_SECONDS = 600
-- A lapse says less about a task than a crash does: workers are also stopped from outside.
local ATTEMPTS = {crash = 4, lapse = 10}
local LAPSED = 'its worker died or lost the connection'

local function due(set, from, to)
  return call('ZRANGEBYSCORE', key(set), from, to, 'LIMIT', 0, AT_ONCE)
end

local function rescore(set, from, to, score)
  local members = due(set, from, to)
  for _, member in ipairs(members) do call('ZADD', key(set), score, member) end
  return members
end

-- Tickets that need a message, which the caller sends.
function operations.unsent()
  local found = {}
  for _, queue in ipairs(call('SMEMBERS', key('queues'))) do
    if not exists('sent', queue) then call('UNLINK', key('celery', queue)) end -- all are void
    for _, ticket in ipairs(rescore('sent:' .. queue, 0, 0, now)) do
      local id, step = parse(ticket)
      table.insert(found, {ticket, queue, get(id, 'name') or '', label(id, step)})
    end
  end
  return cjson.encode({now, found})
end

-- Succeeds once for a ticket, however often its message is delivered.
function operations.claim(task)
  local id, step, queue = parse(task.ticket)
  if not id or call('ZREM', key('sent', queue), task.ticket) == 0 then return end
  if call('HGET', key('job', id, 'held'), step) ~= task.ticket or not unfinished(id) then return end
  local format, verdict = get(id, 'format'), 'claimed'
  if is_older(task.format, format) then
    verdict = 'refused'
    set(id, 'refused', 1)
    offer(id, step)
  elseif is_older(format, task.format) then
    verdict = 'afresh'
    open(id, task.format)
  else
    call('ZADD', key('claimed'), now + task.lease, task.ticket)
    if get(id, 'state') == 'queued' then enter(id, 'running') end
  end
  return {verdict, format, get(id, 'name'), label(id, step), planned(id, 'made by') or ''}
end

function operations.commit(task)
  local id, step = parse(task.ticket)
  local blob = task.kind == 'value' and key('job', id, 'value', step) or key('job', id, task.kind)
  if not void(task.ticket) or not unfinished(id) then return settle(task.ticket) end
  if not settle(task.ticket, task.fields, blob) then return offer(id, step) end
  call('RPUSH', key('job', id, 'log'), task.record)
  if task.kind == 'plan' then return mend(id) end
  if task.kind == 'result' then
    drop_plan(id)
    set(id, 'done', get(id, 'total'))
    return enter(id, 'done')
  end
  local function is_last(count) return call('HINCRBY', key('job', id, 'counts'), count, -1) == 0 end
  for input in linked(id, 'inputs:' .. step) do
    if is_last('uses:' .. input) then call('UNLINK', key('job', id, 'value', input)) end
  end
  for consumer in linked(id, 'consumers:' .. step) do
    if is_last('waits:' .. consumer) then offer(id, consumer) end
  end
  set(id, 'done', math.min(get(id, 'done') + 1, get(id, 'total') - 1))
end

-- Put a step back. Its job fails on a `fault`, or if the step has had too many strikes of a kind.
function operations.release(task)
  local id, step = parse(task.ticket)
  settle(task.ticket)
  if not id or not void(task.ticket) or not unfinished(id) then return end
  if task.fault then return stop(id, 'failed', task.reason, task.fault) end
  local strikes = task.strike and call('HINCRBY', key('job', id, 'strikes'), step .. task.strike, 1)
  if strikes and strikes >= ATTEMPTS[task.strike] then
    local summary = string.format('task "%s" failed %d times: ', label(id, step), strikes)
    return stop(id, 'failed', summary .. task.reason)
  end
  if task.full then call('SET', key('full'), now + task.full) end
  if not task.missing then return offer(id, step) end
  call('UNLINK', task.missing)
  mend(id)
end

-- Renew a worker's entry and its leases. Returns the tickets whose jobs have been stopped.
function operations.beat(worker)
  call('ZREMRANGEBYSCORE', key('workers'), '-inf', now)
  call('ZADD', key('workers'), now + worker.lease, worker.entry)
  local unwanted = {}
  for _, ticket in ipairs(worker.tickets) do
    call('ZADD', key('claimed'), 'XX', now + worker.lease, ticket)
    local id = parse(ticket)
    if id and not unfinished(id) and not complete(id) then table.insert(unwanted, ticket) end
  end
  return unwanted
end

-- Get a job going again, whichever of its keys were lost. That takes time for each of its tasks.
local function audit(id, state, worker)
  if get(id, 'state') ~= state then return call('ZREM', key('state', state), id) end
  -- A worker that refuses the job would take every turn from one that could run it.
  if is_older(worker.format, get(id, 'format')) then return end
  if tonumber(get(id, 'audit') or 0) > now then return end
  set(id, 'audit', now + worker.lease / 2 + get(id, 'total') / 100)
  if get(id, 'refused') then open(id, worker.format) else mend(id) end
end

function operations.reconcile(worker)
  local pause = math.ceil(worker.lease * 50) -- milliseconds, however many workers there are
  if not call('SET', key('reconciled', worker.format), 1, 'NX', 'PX', pause) then return end
  for _, ticket in ipairs(due('claimed', 0, now)) do
    operations.release({ticket = ticket, strike = 'lapse', reason = LAPSED})
  end
  -- A queue is first in, first out: a ticket that is older than its head has lost its message.
  for _, queue in ipairs(call('SMEMBERS', key('queues'))) do
    local head = call('LINDEX', key('celery', queue), -1) or ''
    local since = (string.match(head, '"sent_at": *([%d.]+)') or now) - worker.lease
    rescore('sent:' .. queue, 1, since, 0)
  end
  for _, state in ipairs({'queued', 'running'}) do
    local sample = call('ZRANDMEMBER', key('state', state), 50)
    for _, id in ipairs(sample) do audit(id, state, worker) end
  end
  rescore('drafts', 0, 0, now + DRAFT_SECONDS)
  for _, draft in ipairs(due('drafts', 1, now)) do settle(draft) end
  operations.remove({ids = due('transient', 0, now)})
end
