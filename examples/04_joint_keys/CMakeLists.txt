# A project of its own. It uses an installed mktfhe, or fetches one from -DMKTFHE_GIT_URL=...
cmake_minimum_required(VERSION 3.25)
project(joint_keys LANGUAGES CXX)

if(MKTFHE_GIT_URL)
  set(MKTFHE_GIT_TAG main CACHE STRING "The branch, tag or commit to fetch")
  include(FetchContent)
  FetchContent_Declare(mktfhe GIT_REPOSITORY ${MKTFHE_GIT_URL} GIT_TAG ${MKTFHE_GIT_TAG})
  FetchContent_MakeAvailable(mktfhe)
else()
  find_package(mktfhe 1.0 REQUIRED)
endif()

add_executable(joint_keys main.cpp)
target_link_libraries(joint_keys PRIVATE mktfhe::mktfhe)
