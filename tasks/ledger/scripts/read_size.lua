#!lua flags=no-writes
-- About how many bytes a job takes on the server, from a sample of its chunks; 0 if the login may not ask.
local bytes = 0
for _, part in ipairs({'definition', 'inputs', 'records', 'payloads'}) do
    bytes = bytes + (tonumber(redis.pcall('MEMORY', 'USAGE', key(ARGV[1], part), 'SAMPLES', 100)) or 0)
end
return bytes
