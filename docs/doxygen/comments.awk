# Doxygen's view of a source. A plain comment in the first column describes its file, and of an
# example it needs no more than that.
BEGIN {
  is_example = ARGV[1] ~ /\.cpp$/
  match(ARGV[1], /[^\/]+\/[^\/]+$/)
  command = is_example ? "\\example " substr(ARGV[1], RSTART) : "\\file"
}
/^\/\/( |$)/ {
  if (!in_comment) print "/// " command
  in_comment = 1
  print "/" $0
  next
}
is_example { exit }
{ in_comment = 0; print }
