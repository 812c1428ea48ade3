# `make && make install` builds and installs the extension with PGXS.
# The targets in SCRIPTED set up all they need, so they work where PGXS is still missing.

SOURCE := $(patsubst %/,%,$(dir $(firstword $(MAKEFILE_LIST))))
SCRIPTED = demo psql test test-versions lint fuzz bench dist

ifneq ($(filter $(SCRIPTED),$(MAKECMDGOALS)),)

.PHONY: $(SCRIPTED)
.NOTPARALLEL:
demo psql test-versions lint dist:
	@$(SOURCE)/scripts/$@
test fuzz:
	@set -f; $(SOURCE)/scripts/$@ $(ONLY)
bench:
	@$(SOURCE)/scripts/bench $(if $(SCALE),--scale $(SCALE)) $(ONLY)

else

# Files that match a pattern, named from the top of the source tree.
files = $(sort $(patsubst $(SOURCE)/%,%,$(wildcard $(addprefix $(SOURCE)/,$(1)))))

EXTENSION = bitemporal
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(SOURCE)/bitemporal.control)
MODULE_big = bitemporal
OBJS := $(patsubst %.cpp,%.o,$(call files,src/core/*.cpp src/core/*/*.cpp src/pg/*.cpp src/pg/*/*.cpp))

# The install script is the features' SQL files: in this order, then by name.
FEATURES = support query table aggregate window history gist sequence mdindex
DECLARATIONS := $(foreach feature,$(FEATURES),$(call files,src/pg/$(feature)/*.sql))
DATA_built = bitemporal--$(EXTVERSION).sql
DATA := $(call files,upgrades/bitemporal--*--*.sql)

REGRESS := $(basename $(notdir $(call files,sql/*.sql)))
REGRESS_OPTS = --load-extension=bitemporal --encoding=UTF8 --no-locale
ISOLATION := $(basename $(notdir $(call files,test/isolation/specs/*.spec)))
ISOLATION_OPTS = --load-extension=bitemporal --inputdir=$(SOURCE)/test/isolation

OWN_CXXFLAGS = -std=c++20 -Wall -Wextra -fvisibility=hidden -fvisibility-inlines-hidden -MMD -MP $(WERROR)
PG_CXXFLAGS = $(OWN_CXXFLAGS) -Wno-register
SHLIB_LINK = -lstdc++ -lm
EXTRA_CLEAN = $(OBJS:.o=.d)

# The server's JIT could not inline code that relies on C++ exceptions, so no bitcode is built.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# A build in another folder takes only sources from this one, and nothing that a build here has left.
override srcdir := $(SOURCE)
override VPATH =
vpath %.cpp $(SOURCE)
vpath %.control $(SOURCE)
vpath src/%.sql $(SOURCE)
vpath upgrades/%.sql $(SOURCE)

# As system headers, the server's are exempt from -Wextra.
src/pg/%.o: src/pg/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) $(CFLAGS_SL) -I$(SOURCE)/src -isystem $(includedir_server) $(CPPFLAGS) -c -o $@ $<

# The core is compiled without the server's include path, so it cannot see a server header.
src/core/%.o: src/core/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) $(CFLAGS_SL) -I$(SOURCE)/src -c -o $@ $<

$(DATA_built): $(DECLARATIONS)
	cat $^ > $@

# Functions that provoke errors at the C++ boundary. Only `make test` builds and installs them.
bitemporal_probe$(DLSUFFIX): test/probe/boundary.cpp src/pg/support/guard.o src/pg/support/host.o src/core/error.o
	$(CXX) $(CXXFLAGS) $(CFLAGS_SL) -I$(SOURCE)/src -isystem $(includedir_server) $(CPPFLAGS) \
	    -shared -o $@ $(filter %.cpp %.o,$^)

-include $(OBJS:.o=.d) bitemporal_probe.d

endif
