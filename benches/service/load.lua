-- wrk script. Its arguments are a mode, a token, a number that differs from run to run, and one more for
-- some modes. For hands that is the hashes of the seeds "seed-1" to "seed-6", as a JSON list.
-- luacheck: globals wrk setup init request response done thread_number requests_in_a_hand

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
    requests_in_a_hand = #steps + 1
    -- wrk shares the cores with the service, so each request is formatted once, with a mark where its id goes.
    local requests = {}
    for number, step in ipairs(steps) do
        local route, body = unpack(step)
        local headers = { Authorization = wrk.headers.Authorization, ["X-Request-Id"] = "@:" .. number }
        local text = wrk.format(body and "POST" or "GET", "/decks/@" .. route, headers, body)
        requests[number] = { text:match("^([^@]*)@([^@]*)@(.*)$") }
    end
    local ready = {}
    response = function(status, headers)
        local id, step = headers["x-request-id"]:match("(.+):(%d+)")
        if status == 201 then id, step = headers.location:sub(-36), 0 end
        local parts = requests[step + 1]
        if parts then table.insert(ready, parts[1] .. id .. parts[2] .. id .. parts[3]) end
    end
    request = function()
        return table.remove(ready)
            or wrk.format(nil, nil, nil, '{"reference":"' .. random_reference() .. '",' .. terms .. "}")
    end
end

local SHUFFLE = { "/shuffle", '{"client_seeds":["seed-1","seed-2","seed-3","seed-4","seed-5","seed-6"]}' }
-- The base point is as costly to encrypt to as any other key.
local PLAYER_KEY = "09" .. string.rep("0", 62)
local STREETS = { { "flop", 3 }, { "turn", 1 }, { "river", 1 } }

local function draw(to, count, more)
    return string.format('{"to":"%s","reference":"%s","count":%d%s}', to, to, count, more or "")
end

local function burn(street, more)
    return string.format('{"burn":true,"reference":"burn-%s"%s}', street, more)
end

-- A six-seat hand under protocol 2, with encrypted hole cards and two seats shown, in 8 requests and some receipts.
-- `receipts` says how many are fetched: `first` once the shoe is made, `between` after each deal, and `last` after the
-- close. `play` is the member that each draw, the show and the close add, or nothing.
local function encrypted_hands(hashes, receipts, play)
    local steps = {}
    local function fetch(count)
        for _ = 1, count or 0 do table.insert(steps, { "/receipt" }) end
    end
    local function deal(draws)
        table.insert(steps, { "/draws", '{"draws":[' .. table.concat(draws, ",") .. "]}" })
        fetch(receipts.between)
    end
    local more = play and "," .. play or ""
    fetch(receipts.first)
    table.insert(steps, SHUFFLE)
    local holes = {}
    for seat = 1, 6 do holes[seat] = draw("seat-" .. seat, 2, ',"encrypt_to":"' .. PLAYER_KEY .. '"' .. more) end
    deal(holes)
    for _, street in ipairs(STREETS) do
        deal({ burn(street[1], more), draw(street[1], street[2], ',"proof":true' .. more) })
    end
    table.insert(steps, { "/show", '{"positions":[0,1,2,3]' .. more .. "}" })
    table.insert(steps, { "/close", play and "{" .. play .. "}" or "" })
    fetch(receipts.last)
    play_hands('"protocol":2,"hold":true,"reveal":"auditors","client_seed_hashes":' .. hashes, steps)
end

function modes.unchecked_hands(hashes)
    encrypted_hands(hashes, {})
end

function modes.checked_hands(hashes)
    encrypted_hands(hashes, { first = 1, last = 1 }, '"play":"' .. string.rep("5a", 32) .. '"')
end

-- For a release that does not know `play`.
function modes.checked_hands_without_play(hashes)
    encrypted_hands(hashes, { first = 1, last = 1 })
end

function modes.polled_hands(hashes)
    encrypted_hands(hashes, { first = 6, between = 6, last = 6 })
end

-- Fills a log quickly, with shoes of 16 entries as a hand has.
function modes.shoes_of_16_entries()
    local draws = {}
    for number = 1, 14 do draws[number] = draw("seat-" .. number, 1) end
    play_hands('"hold":true', { { "/draws", '{"draws":[' .. table.concat(draws, ",") .. "]}" }, { "/close", "" } })
end

-- Asks for the receipts of shoes at random. `file` has an id on each line.
function modes.receipts(file)
    local requests = {}
    for id in io.lines(file) do table.insert(requests, wrk.format("GET", "/decks/" .. id .. "/receipt")) end
    request = function() return requests[math.random(#requests)] end
end

function init(args)
    wrk.method = "POST"
    wrk.headers["Authorization"] = "Bearer " .. args[2]
    math.randomseed(tonumber(args[3]) * 2 + thread_number)
    modes[args[1]](args[4])
end

-- The rate is of hands in a mode that plays them, and otherwise of requests. A hand that is cut short counts in part.
function done(summary, latency)
    local e = summary.errors
    local count = summary.requests / (threads[1]:get("requests_in_a_hand") or 1)
    local errors = e.connect + e.read + e.write + e.status + e.timeout
    print(string.format('{"rate":%f,"median_ms":%f,"p99_ms":%f,"errors":%d}',
        count / summary.duration * 1e6, latency:percentile(50) / 1000, latency:percentile(99) / 1000, errors))
end
