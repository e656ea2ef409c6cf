# Flags for every target. None names a CPU: Highway picks the instruction set at run time.

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# A fused multiply-add rounds differently, and distances must be bit-identical on every CPU.
add_compile_options(-Wall -Wextra -ffp-contract=off -fno-math-errno)
if(RUVECTOR_WERROR)
  add_compile_options(-Werror)
endif()
if(RUVECTOR_SANITIZE)
  add_compile_options(-fsanitize=${RUVECTOR_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=${RUVECTOR_SANITIZE})
endif()
