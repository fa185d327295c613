#!lua flags=no-writes
-- How many lines were ever logged, and those of them that come after the first ARGV[1] and are still kept.
local logged = number(P .. 'fleet', 'logged')
local unread = logged - tonumber(ARGV[1])
return {logged, unread > 0 and call('LRANGE', P .. 'log', -unread, -1) or {}}
