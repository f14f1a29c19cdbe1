-- Records the progress of a running task. Returns 1 if the worker should go on with it.
local lane, task, worker, fraction, message = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4]), ARGV[5]
local job = read_job((split_task(task)))
if not is_pending(job) or not call('ZSCORE', rq_started(lane), task .. ':' .. worker) then return 0 end

ignore_memory_limit()
call('HSET', rq_job(task), 'heard_at', now)
if job.parts ~= '0' then
  set_progress(job, math.min(1, (job.done + (fraction or 0)) / job.parts), parts_done(job))
elseif fraction then
  set_progress(job, fraction, message)
end
return 1
