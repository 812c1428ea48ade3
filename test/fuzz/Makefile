# One libFuzzer program for each source file here, on the core and the unit tests' host.

ROOT = ../..
BUILD = $(ROOT)/build/fuzz
SOURCES := $(wildcard $(ROOT)/src/core/*.cpp $(ROOT)/src/core/*/*.cpp) $(ROOT)/test/unit/test_host.cpp
OBJECTS := $(SOURCES:$(ROOT)/%.cpp=$(BUILD)/%.o)

CXX = clang++
CXXFLAGS = -std=c++20 -g -O1 -Wall -Wextra -Werror -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all \
           -MMD -MP -I$(ROOT)/src -I$(ROOT)/test/unit

.SECONDARY:

$(BUILD)/%.o: $(ROOT)/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -c -o $@ $<

$(BUILD)/core.a: $(OBJECTS)
	rm -f $@
	$(AR) qcs $@ $^

$(BUILD)/%: %.cpp $(BUILD)/core.a
	$(CXX) $(CXXFLAGS) -fsanitize=fuzzer -o $@ $< $(BUILD)/core.a

-include $(OBJECTS:.o=.d)
