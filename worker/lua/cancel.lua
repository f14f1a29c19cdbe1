-- Cancels a job of this owner, unless it has ended.
local job, owner = read_job(ARGV[1]), ARGV[2]
if is_pending(job) and job.owner == owner and tonumber(job.format) == FORMAT then
  ignore_memory_limit()
  end_job(job, 'cancelled')
end
