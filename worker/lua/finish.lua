-- Ends a worker's hold on a task. The verdict is `succeeded` or `failed`, with the output or the error,
-- or `released`. Returns 0 if the task was no longer that worker's to end. Safe to repeat.
local lane, task, worker, verdict, outcome = ARGV[1], ARGV[2], ARGV[3], ARGV[4], ARGV[5]
if call('ZREM', rq_started(lane), task .. ':' .. worker) == 0 then return 0 end

local id, index = split_task(task)
local job = read_job(id)
if is_pending(job) and verdict == 'released' then
  call('HINCRBY', rq_job(task), 'attempts', -1) -- An orderly stop is not the job's fault.
  requeue(job, task)
  return 1
end

drop_task(task)
if not is_pending(job) then return 0 end
if verdict == 'failed' or index == tonumber(job.parts) then
  end_job(job, verdict, outcome)
  return 1
end

call('HSET', data_key(id), 'out:' .. index, outcome)
call('HINCRBY', job.key, 'output_bytes', #outcome)
count('pending_bytes:' .. lane, #outcome)
job.done = call('HINCRBY', job.key, 'done', 1)
set_progress(job, job.done / job.parts, parts_done(job))
queue_tasks(job)
return 1
