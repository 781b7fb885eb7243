-- wrk script. Its arguments are a mode, a token, a number that differs from run to run, and for hands the hashes of the
-- seeds "seed-1" to "seed-6" as a JSON list.
-- luacheck: globals wrk setup init request response done thread_number hands

local threads = {}

function setup(thread)
    table.insert(threads, thread)
    thread:set("thread_number", #threads)
end

local modes = {}

-- The fixed requests leave `request` undefined, so wrk runs no Lua for them.
function modes.one_deck() end

function modes.eight_decks()
    wrk.body = '{"decks":8}'
end

local function random_reference()
    local function word() return math.random(0, 2 ^ 31 - 1) end
    return string.format("%08x%08x%08x%08x", word(), word(), word(), word())
end

function modes.references()
    request = function() return wrk.format(nil, nil, nil, '{"reference":"' .. random_reference() .. '"}') end
end

-- As the client packages make them, with a count in place of the time.
function modes.ascending_references()
    local count = os.time() * 2 ^ 20
    request = function()
        count = count + 1
        return wrk.format(nil, nil, nil, string.format('{"reference":"%.0f%s"}', count, random_reference()))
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

-- Plays whole hands, each a shoe on `terms` and then `steps` in order. A step is a route, and a body if it is a POST.
-- The request id, which the service echoes, says which shoe and step an answer is for.
local function play_hands(terms, steps)
    local ready = {}
    hands = 0
    response = function(status, headers)
        local id, step = headers["x-request-id"]:match("(.+):(%d+)")
        if status == 201 then id, step = headers.location:sub(8), 0 end
        if step + 0 == #steps then hands = hands + 1 else table.insert(ready, { id, step + 1 }) end
    end
    request = function()
        local hand = table.remove(ready)
        if not hand then
            return wrk.format(nil, nil, nil, '{"reference":"' .. random_reference() .. '",' .. terms .. "}")
        end
        local route, body = unpack(steps[hand[2]])
        local headers = { Authorization = wrk.headers.Authorization, ["X-Request-Id"] = table.concat(hand, ":") }
        return wrk.format(body and "POST" or "GET", "/decks/" .. hand[1] .. route, headers, body)
    end
end

local SHUFFLE = { "/shuffle", '{"client_seeds":["seed-1","seed-2","seed-3","seed-4","seed-5","seed-6"]}' }
local STREETS = { { "flop", 3 }, { "turn", 1 }, { "river", 1 } }

local function draw(to, count, more)
    return string.format('{"to":"%s","reference":"%s","count":%d%s}', to, to, count, more or "")
end

local function burn(street)
    return string.format('{"burn":true,"reference":"burn-%s"}', street)
end

local function poker_terms(hashes)
    return '"hold":true,"reveal":"auditors","client_seed_hashes":' .. hashes
end

-- Six seats, two of them shown, in the 26 requests that protocol 1 takes.
function modes.hands_one_by_one(hashes)
    local steps = { SHUFFLE }
    local function deal(to, count)
        table.insert(steps, { "/draw", draw(to, count) })
        table.insert(steps, { "/proof?to=" .. to })
    end
    for seat = 1, 6 do deal("seat-" .. seat, 2) end
    for _, street in ipairs(STREETS) do
        table.insert(steps, { "/draw", burn(street[1]) })
        deal(unpack(street))
    end
    for seat = 1, 2 do table.insert(steps, { "/proof?to=seat-" .. seat }) end
    table.insert(steps, { "/close", "" })
    play_hands(poker_terms(hashes), steps)
end

-- The same hand under protocol 2, in 7 requests, and one more to show encrypted cards. `hole` is what each seat's
-- draw adds.
local function hands_together(hashes, hole)
    local steps, holes = { SHUFFLE }, {}
    local function deal(draws) table.insert(steps, { "/draws", '{"draws":[' .. table.concat(draws, ",") .. "]}" }) end
    for seat = 1, 6 do holes[seat] = draw("seat-" .. seat, 2, hole) end
    deal(holes)
    for _, street in ipairs(STREETS) do deal({ burn(street[1]), draw(street[1], street[2], ',"proof":true') }) end
    if hole:find("encrypt_to") then table.insert(steps, { "/show", '{"positions":[0,1,2,3]}' }) end
    table.insert(steps, { "/close", "" })
    play_hands('"protocol":2,' .. poker_terms(hashes), steps)
end

function modes.hands(hashes)
    hands_together(hashes, ',"proof":true')
end

function modes.encrypted_hands(hashes)
    -- The base point is as costly to encrypt to as any other key.
    hands_together(hashes, ',"encrypt_to":"09' .. string.rep("0", 62) .. '"')
end

function init(args)
    wrk.method = "POST"
    wrk.headers["Authorization"] = "Bearer " .. args[2]
    math.randomseed(tonumber(args[3]) * 2 + thread_number)
    modes[args[1]](args[4])
end

-- The rate is of hands in a mode that plays them, and otherwise of requests.
function done(summary, latency)
    local e, count = summary.errors, summary.requests
    if threads[1]:get("hands") then
        count = 0
        for _, thread in ipairs(threads) do count = count + thread:get("hands") end
    end
    local errors = e.connect + e.read + e.write + e.status + e.timeout
    print(string.format('{"rate":%f,"median_ms":%f,"p99_ms":%f,"errors":%d}',
        count / summary.duration * 1e6, latency:percentile(50) / 1000, latency:percentile(99) / 1000, errors))
end
