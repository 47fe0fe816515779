# A gate's time by party count. heading; $multi and $collective: parties, median, least, most.
set title heading
set xlabel 'parties'
set ylabel 'milliseconds a gate'
set logscale x 2
set logscale y 10
plot $multi with yerrorlines linestyle 2 title 'multi-key', \
     $collective with yerrorlines linestyle 1 title 'collective key'
