-- What every script begins with.

local call, operations = redis.call, {}
local clock = call('TIME')
local now = clock[1] + clock[2] / 1e6

local function key(...) return 'unsplit:' .. table.concat({...}, ':') end
local function exists(...) return call('EXISTS', key(...)) == 1 end
local function get(id, field) return call('HGET', key('job', id), field) end
local function set(id, ...) call('HSET', key('job', id), ...) end
local function unfinished(id) return ({queued = true, running = true})[get(id, 'state')] == true end
