#!lua flags=allow-oom
-- A holder gives a chunk back: with a cause if the attempt failed, without one if the chunk is blameless.
local id, index, holder, cause, final = unpack(ARGV)

if call('HGET', key(id, 'out'), index) == holder then
    if cause == '' then
        put_back(id, index)
    elseif final == '1' then
        strike(id, index, STRIKE_LIMIT, cause)
        -- A search may yet end before this chunk. Any other job has no use for the rest.
        if number(key(id), 'lookahead') == 0 and is_active(state_of(id)) then
            set_state(id, 'failed')
        end
    else
        strike(id, index, CRASH_STRIKES, cause)
    end
end
