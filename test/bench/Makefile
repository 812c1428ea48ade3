# The benchmark driver. Each source file here adds its workloads to it.

BUILD = ../../build/bench
PG_CONFIG ?= pg_config
OBJECTS := $(patsubst %.cpp,$(BUILD)/%.o,$(wildcard *.cpp))
CXXFLAGS = -std=c++20 -O1 -Wall -Wextra -Werror -MMD -MP -isystem $(shell $(PG_CONFIG) --includedir)

all: $(BUILD)/driver $(BUILD)/bisw

# The core's own benchmark, with the unit tests' host.
CORE := $(wildcard $(addprefix ../../src/core/,*.?pp aggregate/*.?pp window/*.?pp))
$(BUILD)/bisw: $(wildcard core/*.?pp) ../unit/test_host.cpp $(CORE)
	@mkdir -p $(@D)
	$(CXX) -std=c++20 -O2 -Wall -Wextra -Werror -I../../src -o $@ $(filter %.cpp,$^) -lbenchmark

$(BUILD)/driver: $(OBJECTS)
	$(CXX) -o $@ $^ -L$(shell $(PG_CONFIG) --libdir) -lpq -pthread

$(BUILD)/%.o: %.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -c -o $@ $<

-include $(OBJECTS:.o=.d)
