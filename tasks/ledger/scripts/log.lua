#!lua
-- Adds the workers' log lines, of which the latest are kept.
local KEPT = 2000
call('RPUSH', P .. 'log', unpack(ARGV))
call('LTRIM', P .. 'log', -KEPT, -1)
call('HINCRBY', P .. 'fleet', 'logged', #ARGV)
