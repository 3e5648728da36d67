# C simulation and synthesis in Vitis HLS. From this folder:
#   vitis-run --mode hls --tcl run_vitis.tcl      (before 2023.2: vitis_hls -f run_vitis.tcl)
#
# No HLS compiler has been run on this script or on these sources. Only their C simulation has been
# checked, so the pragmas are a starting point.

set part xczu28dr-ffvg1517-2-e
set period_ns 5
set vectors [file normalize ../vectors]

open_project -reset vitis
set_top fx_receiver_hls
add_files receiver.cpp -cflags -std=c++14
add_files -tb bench.cpp -cflags -std=c++14
add_files -tb $vectors

open_solution -reset solution -flow_target vivado
set_part $part
create_clock -period $period_ns

# Vitis copies the folder to where the bench runs.
csim_design -O -argv [file tail $vectors]
csynth_design

# All the Verilog in one file, for the benches. It reads its tables by their full paths, so a
# simulation can run in any folder.
set made [file normalize vitis/solution/syn/verilog]
set whole [open vitis/fx_receiver_hls.v w]
foreach path [lsort [glob -directory $made *.v]] {
  set part_file [open $path]
  puts $whole [string map [list "\"./" "\"$made/"] [read $part_file]]
  close $part_file
}
close $whole
exit
