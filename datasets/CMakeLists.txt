# The generator of the synthetic sets, and tests that the committed files are its output.
add_executable(generate_dataset generate.cpp)
mktfhe_configure(generate_dataset)
target_link_libraries(generate_dataset PRIVATE fmt::fmt)

file(GLOB synthetic_sets CONFIGURE_DEPENDS synthetic/*.csv)
foreach(file IN LISTS synthetic_sets)
  cmake_path(GET file STEM name)
  add_test(NAME Datasets.${name}_matches_its_generator
           COMMAND sh -c [["$0" "$1" | cmp - "$2"]] $<TARGET_FILE:generate_dataset> ${name} ${file})
  set_tests_properties(Datasets.${name}_matches_its_generator PROPERTIES LABELS quick)
endforeach()
