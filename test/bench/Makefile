# The benchmark driver. Each source file here adds its workloads to it.

BUILD = ../../build/bench
PG_CONFIG ?= pg_config
OBJECTS := $(patsubst %.cpp,$(BUILD)/%.o,$(wildcard *.cpp))
CXXFLAGS = -std=c++20 -O1 -Wall -Wextra -Werror -MMD -MP -isystem $(shell $(PG_CONFIG) --includedir)

$(BUILD)/driver: $(OBJECTS)
	$(CXX) -o $@ $^ -L$(shell $(PG_CONFIG) --libdir) -lpq -pthread

$(BUILD)/%.o: %.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -c -o $@ $<

-include $(OBJECTS:.o=.d)
