# A project of its own. It uses an installed mktfhe, or fetches one from -DMKTFHE_GIT_URL=...
cmake_minimum_required(VERSION 3.25)
project(logistic_rounds LANGUAGES CXX)

if(MKTFHE_GIT_URL)
  set(MKTFHE_GIT_TAG main CACHE STRING "The branch, tag or commit to fetch")
  include(FetchContent)
  FetchContent_Declare(mktfhe GIT_REPOSITORY ${MKTFHE_GIT_URL} GIT_TAG ${MKTFHE_GIT_TAG})
  FetchContent_MakeAvailable(mktfhe)
else()
  find_package(mktfhe 1.0 REQUIRED)
endif()

add_executable(logistic_rounds main.cpp)
target_link_libraries(logistic_rounds PRIVATE mktfhe::mktfhe)
