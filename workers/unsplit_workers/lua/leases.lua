-- What workers do: send steps, claim them, hand in their values, and take back what was lost.

local AUDITS_AT_ONCE = 200
-- A lapse says less about a task than a crash does: workers are also stopped from outside.
local ATTEMPTS = {crash = 4, lapse = 10}

local function overdue(...)
  return call('ZRANGEBYSCORE', key(...), '-inf', now())
end

-- Put a step back, or fail its job if the step has had too many strikes of this kind.
local function release(ticket, strike, reason)
  local id, step = parse(ticket)
  local was_valid = valid(ticket)
  void(ticket)
  if not was_valid then return end
  local strikes = strike and call('HINCRBY', key('job', id, 'strikes'), step .. strike, 1)
  if strikes and strikes >= ATTEMPTS[strike] then
    local summary = string.format('task "%s" failed %d times: ', label(id, step), strikes)
    stop(id, 'failed', summary .. reason)
  else
    offer(id, step)
  end
end

--[[ Tickets for as many steps as keep one message queued for each process. The rest wait here,
where turns alternate between the oldest job, so that none starves, and the smallest. ]]
function operations.dispatch(worker)
  local format, tickets = worker.format, {}
  while call('ZCARD', key('sent', format)) < worker.room and exists('oldest', format) do
    local line = call('INCR', key('turn')) % 2 == 0 and 'oldest' or 'smallest'
    local id = call('ZRANGE', key(line, format), 0, 0)[1]
      or call('ZRANGE', key('oldest', format), 0, 0)[1]
    local step = unfinished(id) and call('ZPOPMIN', key('job', id, 'ready'))[1]
    if not step or not exists('job', id, 'ready') then leave_line(id, format) end
    if step then
      local ticket = table.concat({id, step, worker.nonce}, '.')
      call('HSET', key('job', id, 'held'), step, ticket)
      call('ZADD', key('sent', format), now() + worker.lease, ticket)
      table.insert(tickets, {ticket, get(id, 'name'), label(id, step)})
    end
  end
  return tickets
end

-- Succeeds once for a ticket, however often its message is delivered.
function operations.claim(task)
  if not valid(task.ticket) or call('ZREM', key('sent', task.format), task.ticket) == 0 then
    return false
  end
  local id, step = parse(task.ticket)
  call('ZADD', key('leases'), now() + task.lease, task.ticket)
  set(id, 'state', 'running')
  wake(task.format)
  return {get(id, 'name'), label(id, step)}
end

function operations.commit(task)
  local ticket = task.ticket
  local id, step = parse(ticket)
  local blob = task.kind == 'value' and key('job', id, 'value', step) or key('job', id, task.kind)
  if not valid(ticket) or not settle(ticket, task.fields, blob) then
    return release(ticket)
  end
  void(ticket)
  call('RPUSH', key('job', id, 'log'), task.record)
  if task.kind == 'result' then
    drop_intermediates(id)
    stop(id, 'done')
    set(id, 'done', get(id, 'total'))
  elseif task.kind == 'plan' then
    mend(id)
  else
    for input in inputs(id, step) do call('UNLINK', key('job', id, 'value', input)) end
    set(id, 'done', math.min(get(id, 'done') + 1, get(id, 'total') - 1))
    local consumer = planned(id, 'consumer:' .. step)
    if consumer then offer_if_ready(id, consumer) end
  end
end

function operations.release(task)
  release(task.ticket, task.strike, task.reason)
end

function operations.fail(task)
  if valid(task.ticket) then stop(parse(task.ticket), 'failed', task.reason, task.fault) end
end

function operations.missing(task)
  if not valid(task.ticket) then return end
  local id = parse(task.ticket)
  void(task.ticket)
  call('UNLINK', task.blob)
  if exists('job', id, 'input') then
    mend(id)
  else
    stop(id, 'failed', 'the server has lost its input; submit it again')
  end
end

function operations.full(worker)
  call('SET', key('full'), 1, 'PX', math.ceil(worker.lease * 1000))
end

function operations.leave(worker)
  call('ZREM', key('workers'), worker.entry)
  for _, ticket in ipairs(worker.tickets) do release(ticket) end
end

-- Get a job going again, whichever of its keys were lost.
local function audit(id)
  if not unfinished(id) then return remove(id) end
  call('ZADD', key('open'), now(), id)
  local sent = key('sent', get(id, 'format'))
  for _, ticket in ipairs(call('HVALS', key('job', id, 'held'))) do
    if not (call('ZSCORE', sent, ticket) or call('ZSCORE', key('leases'), ticket)) then
      release(ticket)
    end
  end
  if exists('job', id, 'ready') then
    line_up(id)
  elseif not exists('job', id, 'held') then
    mend(id)
  end
end

function operations.reconcile(worker)
  for _, ticket in ipairs(overdue('leases')) do
    release(ticket, 'lapse', 'its worker died or lost the connection')
  end
  -- The queue is first in, first out: only the newest tickets can still have a message in it.
  local sent = key('sent', worker.format)
  local taken = call('ZCARD', sent) - call('LLEN', key('queue', worker.format))
  for place, ticket in ipairs(overdue('sent', worker.format)) do
    if place <= taken then
      call('ZREM', sent, ticket)
      release(ticket)
    end
  end
  local since = now() - worker.lease / 2
  for _, id in ipairs(call('ZRANGEBYSCORE', key('open'), 0, since, 'LIMIT', 0, AUDITS_AT_ONCE)) do
    audit(id)
  end
  for _, id in ipairs(overdue('transient')) do
    if not unfinished(id) then remove(id) end
  end
end

-- Renew a worker's entry and its leases. An entry is "PROCESSES FORMAT NAME".
function operations.beat(worker)
  local deadline, processes, unwanted, foreign = now() + worker.lease, 0, {}, {}
  call('ZREMRANGEBYSCORE', key('workers'), '-inf', now())
  call('ZADD', key('workers'), deadline, worker.entry)
  for _, entry in ipairs(call('ZRANGE', key('workers'), 0, -1)) do
    local count, format = string.match(entry, '^(%d+) (%S+)')
    if format == worker.format then processes = processes + count end
  end
  for _, ticket in ipairs(worker.tickets) do
    call('ZADD', key('leases'), 'XX', deadline, ticket)
    local id = parse(ticket)
    if id and not unfinished(id) and not complete(id) then table.insert(unwanted, ticket) end
  end
  for _, format in ipairs(call('SMEMBERS', key('formats'))) do
    if format ~= worker.format and exists('oldest', format) then table.insert(foreign, format) end
  end
  return {processes, unwanted, foreign}
end
