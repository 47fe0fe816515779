# Loaded before every script. The caller sets the terminal and defines what each script names.
set style line 1 linecolor rgb '#0b5fa5' linewidth 2 pointtype 7 pointsize 0.6
set style line 2 linecolor rgb '#c77700' linewidth 2 pointtype 5 pointsize 0.6
set style line 3 linecolor rgb '#535d6b' linewidth 1 pointtype 7 pointsize 0.35
set style line 4 linecolor rgb '#1b7f4d' linewidth 2 pointtype 9 pointsize 0.8
set border 3 linecolor rgb '#535d6b'
set grid linetype 1 linecolor rgb '#e3e7ec'
set tics nomirror out scale 0.5
set key top left Left reverse samplen 2
