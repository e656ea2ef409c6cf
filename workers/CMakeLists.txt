# The workers' entry points live in the extension's library.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
target_sources(ruvector PRIVATE ${sources})
