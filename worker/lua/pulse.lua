-- Publishes an ending of no job, for a subscriber to hear. Fails on a replica, but not on a full disk.
local reply = redis.pcall('DEL', NO_KEY)
if type(reply) == 'table' and string.find(reply.err, 'READONLY') then return reply end
call('PUBLISH', ENDED_CHANNEL, '')
