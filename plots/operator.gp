# An operator's time by width. heading; source: 'measured' or 'published';
# $times: bits, median, least, most.
style = source eq 'measured' ? 1 : 2
set title heading
set xlabel 'bits'
set ylabel 'seconds'
set xrange [0:*]
set yrange [0:*]
set xtics 1
set offsets 0, 0.01, 0, 0
plot $times using 1:2:3:4 with yerrorlines linestyle style notitle
