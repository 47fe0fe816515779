# Refuses an include that crosses the layers' borders. Every build runs it, with ROOT set.
#
#   include/  is installed, and includes installed headers alone
#   lent/     is what a layer lends to later layers and to the experiments
#   src/      is the layer's own
#
# Tests and fuzzers look inside the layers, and are not checked.
cmake_minimum_required(VERSION 3.25)

set(layers base mktfhe operators tables regression)

# Sets `allowed` to a pattern for the private headers that `file` may include.
function(allowed_for file)
  string(REGEX MATCH "^[^/]+" folder ${file})
  list(FIND layers ${folder} position)
  if(file MATCHES "^[^/]+/include/")
    set(allowed "$^")
  elseif(position GREATER_EQUAL 0)
    math(EXPR count "${position} + 1")
    list(SUBLIST layers 0 ${count} lenders)
    list(JOIN lenders "|" lenders)
    set(allowed "^(${lenders})/lent/")
    if(NOT file MATCHES "^[^/]+/lent/")
      string(APPEND allowed "|^${folder}/")
    endif()
  elseif(folder STREQUAL experiments)
    set(allowed "^experiments/|^cli/support/|^[^/]+/lent/")
  else()
    set(allowed "^${folder}/")
  endif()
  return(PROPAGATE allowed)
endfunction()

foreach(folder IN LISTS layers ITEMS cli python experiments examples)
  file(GLOB_RECURSE files RELATIVE ${ROOT} ${ROOT}/${folder}/*.[ch]pp)
  foreach(file IN LISTS files)
    allowed_for(${file})
    file(STRINGS ${ROOT}/${file} lines REGEX "^[ \t]*#[ \t]*include[ \t]*[\"<]")
    foreach(line IN LISTS lines)
      string(REGEX REPLACE "^[^\"<]*[\"<]([^\">]*)[\">].*" "\\1" header "${line}")
      if(header MATCHES "[.][.]/" OR (EXISTS ${ROOT}/${header} AND NOT header MATCHES "${allowed}"))
        message(SEND_ERROR "${file} may not include ${header}, which is private to another part")
      endif()
    endforeach()
  endforeach()
endforeach()
