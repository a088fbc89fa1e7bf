--[[ The keys, and which steps of a job can run. Every key begins with "unsplit:".

layout               the version of this layout
jobs                 every job, by the number that it was given
counter, turn        count jobs, and tickets
open                 unfinished jobs, by the time of their last audit
transient            jobs of private runs, by the time after which they are removed
job:ID               name, state, format, size, done, total, reason, fault
job:ID:input         blob: instance, options
job:ID:result        blob: result, figures
job:ID:log           a line for each finished step

Only while a job is unfinished, and all of it can be made again from its input:

job:ID:plan          blob: a task for each step, and the inputs, consumer and label of each
job:ID:value:STEP    blob: the value of a step, until its consumer is done
job:ID:ready         steps whose inputs are there
job:ID:held          the ticket of each step that was sent to the workers
job:ID:strikes       failed attempts of each step
draft:TICKET         a blob that is being written

oldest:FORMAT        jobs with a ready step, by number
smallest:FORMAT      the same, by size
sent:FORMAT          tickets that no worker has claimed, by deadline
queue:FORMAT         Celery's messages, one for each of those tickets
wake:FORMAT          not empty when there may be something to send
formats              the formats that jobs have had
leases               claimed tickets, by deadline
workers              live workers, by deadline
full                 there for a while after a worker was refused memory

A job's steps are PLAN, then its tasks from 0, then the finish. A ticket, "ID.STEP.NONCE", is the
right to run a step once. ]]

local call = redis.call
local operations = {}
local PLAN = '-1'

local function key(...)
  return 'unsplit:' .. table.concat({...}, ':')
end

local function exists(...)
  return call('EXISTS', key(...)) == 1
end

local function get(id, field)
  return call('HGET', key('job', id), field)
end

local function set(id, ...)
  call('HSET', key('job', id), ...)
end

local function now()
  local time = call('TIME')
  return time[1] + time[2] / 1e6
end

local function unfinished(id)
  local state = get(id, 'state')
  return state == 'queued' or state == 'running'
end

local function planned(id, field)
  return call('HGET', key('job', id, 'plan'), field)
end

local function inputs(id, step)
  return string.gmatch(planned(id, 'inputs:' .. step) or '', '%d+')
end

local function label(id, step)
  return planned(id, 'label:' .. step) or 'plan'
end

-- Make a draft permanent, unless a restart of the server took some of it.
local function settle(draft, fields, blob)
  local whole = call('HLEN', key('draft', draft)) == fields
  if whole then
    call('RENAME', key('draft', draft), blob)
    call('PERSIST', blob)
  end
  return whole
end

local function wake(format)
  if exists('oldest', format) and not exists('wake', format) then
    call('LPUSH', key('wake', format), 1)
  end
end

local function line_up(id)
  local format = get(id, 'format')
  call('ZADD', key('oldest', format), call('ZSCORE', key('jobs'), id) or 0, id)
  call('ZADD', key('smallest', format), get(id, 'size'), id)
  wake(format)
end

local function leave_line(id, format)
  call('ZREM', key('oldest', format), id)
  call('ZREM', key('smallest', format), id)
end

local function offer(id, step)
  if call('HEXISTS', key('job', id, 'held'), step) == 0 then
    call('ZADD', key('job', id, 'ready'), step, step)
    line_up(id)
  end
end

local function offer_if_ready(id, step)
  for input in inputs(id, step) do
    if not exists('job', id, 'value', input) then return end
  end
  offer(id, step)
end

-- Offer exactly what is missing, going by the values that are there.
local function mend(id)
  call('DEL', key('job', id, 'ready'))
  local finish = planned(id, 'finish')
  if not finish then
    set(id, 'done', 0)
    return offer(id, PLAN)
  end
  local pending, missing = {finish}, 0
  while #pending > 0 do
    local step = table.remove(pending)
    missing = missing + 1
    offer_if_ready(id, step)
    for input in inputs(id, step) do
      if not exists('job', id, 'value', input) then table.insert(pending, input) end
    end
  end
  set(id, 'total', finish + 2, 'done', finish + 2 - missing)
end

local function parse(ticket)
  return string.match(ticket, '^(%x+)%.(%-?%d+)%.')
end

local function valid(ticket)
  local id, step = parse(ticket)
  return id and unfinished(id) and call('HGET', key('job', id, 'held'), step) == ticket
end

local function void(ticket)
  local id, step = parse(ticket)
  if valid(ticket) then call('HDEL', key('job', id, 'held'), step) end
  call('ZREM', key('sent', get(id, 'format') or ''), ticket)
  call('ZREM', key('leases'), ticket)
  call('UNLINK', key('draft', ticket))
end

-- End a job. Its plan and values stay, for a retry.
local function stop(id, state, reason, fault)
  for _, ticket in ipairs(call('HVALS', key('job', id, 'held'))) do void(ticket) end
  leave_line(id, get(id, 'format'))
  call('ZREM', key('open'), id)
  call('DEL', key('job', id, 'ready'), key('job', id, 'held'), key('job', id, 'strikes'))
  set(id, 'state', state, 'reason', reason or '', 'fault', fault or '')
end

local function drop_intermediates(id)
  for step = 0, (get(id, 'total') or 0) - 3 do
    call('UNLINK', key('job', id, 'value', step))
  end
  call('UNLINK', key('job', id, 'plan'))
end
