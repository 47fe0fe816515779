# An operator's time in each style. heading; $paper, $plain and $fast: bits, seconds.
set title heading
set xlabel 'bits'
set ylabel 'seconds'
set logscale x 2
set logscale y 10
set key below center horizontal
plot $paper with linespoints linestyle 2 title 'paper', \
     $plain with linespoints linestyle 4 title 'plain', \
     $fast with linespoints linestyle 1 title 'packed'
