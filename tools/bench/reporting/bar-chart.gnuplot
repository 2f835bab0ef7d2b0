# SPDX-License-Identifier: GPL-2.0
#
# A group of bars for each line of the file "data", whose first line names the bars.  The caller
# also sets heading, unit and bars.

set terminal svg size 760,340 font "sans-serif,12" background "white" noenhanced
set datafile separator tab
set title heading
set ylabel unit
set yrange [0:*]
set format y "%.0f"
set border 3 linecolor "#888888"
set tics nomirror scale 0
set grid ytics linetype 1 linecolor "#dddddd"
set key outside right top reverse Left
set style data histograms
set style histogram clustered gap 1
set style fill solid noborder
set offsets -0.4, -0.4, 0, 0

# Okabe and Ito's, as in the simulator's plots
colours = "#d55e00 #0072b2 #009e73 #e69f00 #cc79a7 #56b4e9 #000000 #f0e442"
colour(i) = word(colours, (i - 1) % words(colours) + 1)

plot for [i = 1:bars] data using i + 1:xtic(1) title columnhead linecolor rgb colour(i)
