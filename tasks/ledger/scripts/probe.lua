#!lua
-- Does nothing. A server that takes no writes refuses it before it starts, and says why.
return 1
