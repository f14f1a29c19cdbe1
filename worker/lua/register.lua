-- Lists a worker as RQ does. ARGV: its lane, its name, then name and value of each of RQ's fields.
local lane, key = ARGV[1], rq_worker(ARGV[2])
ignore_memory_limit()
call('HSET', key, unpack(ARGV, 3))
call('EXPIRE', key, LEASE_S)
call('SADD', RQ .. ':workers', key)
call('SADD', rq_workers(lane), key)
