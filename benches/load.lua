-- wrk script. Arguments: the request's body, how many keys to cycle through, and any further headers.
-- A tool error is an HTTP 200, so every reply's content is checked.
-- luacheck: globals wrk setup init request response done bad

local threads = {}
local template, keys
local sent = 0
bad = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  local headers = {
    ["Content-Type"] = "application/json",
    ["Accept"] = "application/json, text/event-stream",
    ["Authorization"] = "Bearer lvip_live_%032x",
  }
  for index = 3, #args do
    local name, value = args[index]:match("(.-): (.*)")
    headers[name] = value
  end
  template, keys = wrk.format("POST", nil, headers, args[1]), tonumber(args[2])
end

function request()
  sent = sent + 1
  return template:format(sent % keys)
end

function response(status, _, body)
  local tail = body:sub(-400)
  local is_whole = #body > 4500 and tail:find("END-OF-REPLY", 1, true)
  if status ~= 200 or not is_whole or tail:find('"isError":true', 1, true) then
    bad = bad + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = threads[1]:get("bad") + errors.connect + errors.read + errors.write + errors.timeout
  print(('{"calls": %d, "failed": %d, "p99_ms": %f}'):format(summary.requests, failed, latency:percentile(99) / 1000))
end
