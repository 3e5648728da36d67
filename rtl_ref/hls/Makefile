# The C simulation, with no HLS tool:
#   make INCLUDE=folder/with/ap_int.h
#   make INCLUDE=folder/with/ac_int.h LIBRARY=ac_int
#   make LIBRARY=plain
LIBRARY = ap_int
VECTORS = ../vectors
CXXFLAGS = -O1
HEADERS = -isystem "$(or $(INCLUDE),$(error set INCLUDE to the folder that holds $(LIBRARY).h))"
FLAGS_ap_int = $(HEADERS)
FLAGS_ac_int = $(HEADERS) -DFX_AC_INT
FLAGS_plain = -DFX_PLAIN

.PHONY: run
run: bench_$(LIBRARY)
	./$< "$(VECTORS)"

bench_ap_int bench_ac_int bench_plain: bench_%: receiver.cpp bench.cpp $(wildcard *.hpp)
	$(CXX) -std=c++14 $(CXXFLAGS) $(FLAGS_$*) receiver.cpp bench.cpp -o $@
