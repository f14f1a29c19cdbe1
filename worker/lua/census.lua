-- Returns {live workers, busy workers} for each lane.
local lanes = {}
for _, lane in ipairs(LANES) do
  local live = 0
  for _, key in ipairs(call('SMEMBERS', rq_workers(lane))) do live = live + call('EXISTS', key) end
  table.insert(lanes, {live, math.min(live, call('ZCARD', rq_started(lane)))})
end
return lanes
