-- wrk script. Its arguments are a mode, a token, and a number that differs from run to run.
-- luacheck: globals wrk setup init request response done thread_number

local threads = 0

function setup(thread)
    threads = threads + 1
    thread:set("thread_number", threads)
end

local modes = {}

-- The fixed requests leave `request` undefined, so wrk runs no Lua for them.
function modes.one_deck() end

function modes.eight_decks()
    wrk.body = '{"decks":8}'
end

function modes.references(run)
    math.randomseed(run * 2 + thread_number)
    local function word() return math.random(0, 2 ^ 31 - 1) end
    request = function()
        local body = string.format('{"reference":"%08x%08x%08x%08x"}', word(), word(), word(), word())
        return wrk.format(nil, nil, nil, body)
    end
end

-- Makes a shoe whenever there is none to use, and sends `action` to each so many times, taking the shoes in turn.
local function on_each_shoe(body, action, times)
    local queue, first, last = {}, 1, 0
    local function push(shoe)
        last = last + 1
        queue[last] = shoe
    end
    response = function(status, headers)
        if status == 201 then push({ request = wrk.format(nil, headers.location .. action), left = times }) end
    end
    local create = wrk.format(nil, nil, nil, body)
    request = function()
        local shoe = queue[first]
        if not shoe then return create end
        queue[first], first, shoe.left = nil, first + 1, shoe.left - 1
        if shoe.left > 0 then push(shoe) end
        return shoe.request
    end
end

function modes.draws()
    on_each_shoe('{"decks":6,"hold":true}', "/draw", 234)
end

function modes.deal_and_close()
    on_each_shoe("", "/close", 1)
end

function init(args)
    wrk.method = "POST"
    wrk.headers["Authorization"] = "Bearer " .. args[2]
    modes[args[1]](tonumber(args[3]))
end

function done(summary, latency)
    local e = summary.errors
    local rate = summary.requests / summary.duration * 1e6
    local errors = e.connect + e.read + e.write + e.status + e.timeout
    print(string.format('{"rate":%f,"median_ms":%f,"p99_ms":%f,"errors":%d}',
        rate, latency:percentile(50) / 1000, latency:percentile(99) / 1000, errors))
end
