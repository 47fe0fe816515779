// Other libraries' headers, which are parsed once for all test programs.
#pragma once

#include <gmock/gmock.h>
#include <rapidcheck.h>

#include "cmake/precompiled.hpp"
