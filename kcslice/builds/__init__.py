"""Which files and blocks a build compiles, and when, whatever the build system."""
