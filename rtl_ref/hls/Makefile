# The C simulation, with no HLS tool:
#   make INCLUDE=folder/with/ap_int.h
#   make INCLUDE=folder/with/ac_int.h LIBRARY=ac_int
LIBRARY = ap_int
VECTORS = ../vectors
CXXFLAGS = -O1
DEFINES_ac_int = -DFX_AC_INT

.PHONY: run
run: bench_$(LIBRARY)
	./$< "$(VECTORS)"

bench_ap_int bench_ac_int: bench_%: receiver.cpp bench.cpp $(wildcard *.hpp)
	$(if $(INCLUDE),,$(error set INCLUDE to the folder that holds $*.h))
	$(CXX) -std=c++14 $(CXXFLAGS) $(DEFINES_$*) -isystem "$(INCLUDE)" receiver.cpp bench.cpp -o $@
