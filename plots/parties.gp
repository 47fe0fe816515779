# A time by party count. heading, unit; $multi, $collective, $joint: parties, median, least, most.
set title heading
set xlabel 'parties'
set ylabel unit
set logscale x 2
set logscale y 10
set key below center horizontal
plot $multi with yerrorlines linestyle 2 title 'multi-key', \
     $collective with yerrorlines linestyle 1 title 'collective key', \
     $joint with yerrorlines linestyle 4 title 'joint key'
