# An operator's time in both styles. heading; $paper and $fast: bits, seconds.
set title heading
set xlabel 'bits'
set ylabel 'seconds'
set logscale x 2
set logscale y 10
set key below center horizontal
plot $paper with linespoints linestyle 2 title "the paper's circuit", \
     $fast with linespoints linestyle 1 title 'fast circuit'
