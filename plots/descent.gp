# heading; $loss: iteration, then the loss of the encrypted model, Eigen's and least squares'.
set title heading
set xlabel 'iteration'
set ylabel 'mean squared error'
set logscale y 10
set key top right
plot $loss using 1:3 with lines linestyle 2 title 'Eigen, in doubles', \
     $loss using 1:2 with points linestyle 1 pointsize 0.9 title 'encrypted', \
     $loss using 1:4 with lines linestyle 3 dashtype 2 linewidth 2 title 'least squares'
