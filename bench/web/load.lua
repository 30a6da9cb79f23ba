-- For wrk. Takes a method, a path in which %d is an id, and the highest id.
local requests = {}

function init(args)
  for id = 1, tonumber(args[3]) do
    requests[id] = wrk.format(args[1], string.format(args[2], id), nil, args[1] == "POST" and "" or nil)
  end
end

function request()
  return requests[math.random(#requests)]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format('{"requests":%d,"microseconds":%d,"p99":%d,"errors":%d}\n',
    summary.requests, summary.duration, latency:percentile(99),
    errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
