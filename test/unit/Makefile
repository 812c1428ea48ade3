# The core's tests, under AddressSanitizer and UndefinedBehaviorSanitizer. No server header is on the path.

ROOT = ../..
BUILD = $(ROOT)/build/unit
CORE := $(wildcard $(ROOT)/src/core/*.cpp $(ROOT)/src/core/*/*.cpp)
TESTS := $(wildcard *.cpp */*.cpp)
OBJECTS := $(CORE:$(ROOT)/src/%.cpp=$(BUILD)/%.o) $(TESTS:%.cpp=$(BUILD)/%.o)

CXXFLAGS = -std=c++20 -g1 -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all \
           -D_GLIBCXX_ASSERTIONS -MMD -MP -I$(ROOT)/src -I.

$(BUILD)/tests: $(OBJECTS)
	$(CXX) $(CXXFLAGS) -o $@ $^ -lrapidcheck -lgtest_main -lgtest -pthread

$(BUILD)/core/%.o: $(ROOT)/src/core/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -O1 -c -o $@ $<

$(BUILD)/%.o: %.cpp
	@mkdir -p $(@D)
	$(CXX) $(CXXFLAGS) -c -o $@ $<

-include $(OBJECTS:.o=.d)
