# The Python module. This folder's build directory holds the whole package, for the tests to import.

function(mktfhe_python_can_test result interpreter)
  execute_process(
    COMMAND ${interpreter} -c "import sys; from importlib.util import find_spec
sys.exit(not all(map(find_spec, ['pandas', 'sklearn', 'tqdm'])))"
    RESULT_VARIABLE status ERROR_QUIET)
  if(NOT status EQUAL 0)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

# pip names its own interpreter. The first on the PATH need not be one with Debian's packages.
if(MKTFHE_BUILD_TESTS)
  find_program(Python_EXECUTABLE python3 VALIDATOR mktfhe_python_can_test)
  if(NOT Python_EXECUTABLE)
    message(FATAL_ERROR "The Python module's tests need a python3 with pandas, scikit-learn and "
      "tqdm. Name one in Python_EXECUTABLE, or leave the module out: make PYTHON_MODULE=OFF")
  endif()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

execute_process(COMMAND ${Python_EXECUTABLE} -m pybind11 --cmakedir
                OUTPUT_VARIABLE pybind11_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
set(PYBIND11_NOPYTHON ON)  # its headers alone
find_package(pybind11 2.10 CONFIG REQUIRED HINTS ${pybind11_hint})

Python_add_library(mktfhe_python MODULE WITH_SOABI src/module.cpp)
mktfhe_configure(mktfhe_python)
mktfhe_optimise_lightly(mktfhe_python)
set(package ${CMAKE_CURRENT_BINARY_DIR}/mktfhe)
set_target_properties(mktfhe_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)
target_compile_definitions(mktfhe_python PRIVATE MKTFHE_VERSION="${PROJECT_VERSION}")
target_link_libraries(mktfhe_python PRIVATE mktfhe::regression pybind11::headers)
target_link_options(mktfhe_python PRIVATE LINKER:--exclude-libs,ALL)
install(TARGETS mktfhe_python DESTINATION . COMPONENT python EXCLUDE_FROM_ALL)

file(MAKE_DIRECTORY ${package})
file(GLOB sources CONFIGURE_DEPENDS mktfhe/*.py mktfhe/*.pyi)
foreach(source IN LISTS sources)
  cmake_path(GET source FILENAME name)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC COPY_ON_ERROR)
endforeach()
