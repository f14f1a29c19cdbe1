-- Stores and queues a job, unless it is a retry or its lane is full. Returns {verdict, id or time}.
-- ARGV: id, the job's fields as JSON, max_queue_s or '', most jobs, most bytes, then name and value of
-- each input.
local id, fields, max_queue_s = ARGV[1], cjson.decode(ARGV[2]), tonumber(ARGV[3])
local most_jobs, most_bytes = tonumber(ARGV[4]), tonumber(ARGV[5])

-- The client sends a command again if the connection broke before the reply.
if call('EXISTS', job_key(id)) == 1 then return {'known', id} end
local earlier = fields.retry_key and call('GET', fields.retry_key)
if earlier and call('EXISTS', job_key(earlier)) == 1 then return {'known', earlier} end

local lane, bytes = fields.lane, RECORD_BYTES
for i = 7, #ARGV, 2 do bytes = bytes + #ARGV[i] end
local load = call('HMGET', TOTALS, 'queued:' .. lane, 'running:' .. lane, 'pending_bytes:' .. lane)
local pending = (load[1] or 0) + (load[2] or 0)
if pending >= most_jobs or (pending > 0 and load[3] + bytes > most_bytes) then return {'full', ''} end

local job = {
  format = FORMAT, created_at = now, bytes = bytes, output_bytes = '0', attempts = '0', done = '0', next_task = '0',
  sequence = call('HINCRBY', TOTALS, 'sequence:' .. fields.owner, 1),
  deadline = max_queue_s and now + max_queue_s,
}
for name, value in pairs(fields) do job[name] = value end
local record = {}
for name, value in pairs(job) do
  table.insert(record, name)
  table.insert(record, value)
end
job.id, job.key = id, job_key(id)

set_status(job, 'queued', unpack(record))
enlist(job, '')
if job.retry_key then call('SET', job.retry_key, id) end
for i = 6, #ARGV, 2 do call('HSET', data_key(id), ARGV[i], ARGV[i + 1]) end
count('pending_bytes:' .. lane, bytes)
queue_tasks(job)
return {'new', now}
