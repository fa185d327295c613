#!lua flags=allow-oom
-- A holder gives a chunk back: with a cause if the attempt failed, without one if the chunk is blameless.
local id, index, holder, cause = unpack(ARGV)

if call('HGET', key(id, 'out'), index) == holder then
    if cause == '' then
        put_back(id, index)
    else
        strike(id, index, CRASH_STRIKES, cause)
    end
end
