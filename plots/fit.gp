# One data set. heading, x_name, y_name; $points: x, observed, our prediction, Eigen's.
set title heading
set xlabel x_name
set ylabel y_name
set key bottom right
set xtics rotate by 30 right
plot $points using 1:3 with lines linestyle 1 linewidth 3 title 'mktfhe', \
     $points using 1:4 with lines linestyle 2 dashtype 2 title 'Eigen', \
     $points using 1:2 with points linestyle 3 title 'data'
