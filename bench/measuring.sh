# shellcheck shell=bash disable=SC2154
# What the parts of `bench/run` measure and print with. It sets `layercast`, `scratch` and `part`.

calc() { awk "BEGIN { printf \"%.${2:-2}f\", $1 }"; }
median() { sort -g | awk '{ all[NR] = $1 } END { print all[int((NR + 1) / 2)] }'; }

# Notes our figure $2 and the peer's $3, for the row $1.
turn() { echo "$2 $3 $(calc "($3 > 0 ? $2 / $3 : 0)" 4)" >>"$scratch/row-$1"; }

# Prints the row $1, called $2, in the unit $3: the medians of its turns, and their least and highest ratio.
row() {
    local turns=$scratch/row-$1 ours theirs ratios
    ours=$(cut -d' ' -f1 "$turns" | median) theirs=$(cut -d' ' -f2 "$turns" | median)
    ratios=$(cut -d' ' -f3 "$turns" | sort -g)
    printf '%s\t%s %s\t%s %s\t%.3g\t%.3g to %.3g in %s\n' "$2" "$ours" "$3" "$theirs" "$3" "$(median <<<"$ratios")" \
        "$(head -1 <<<"$ratios")" "$(tail -1 <<<"$ratios")" "$(wc -l <"$turns")"
    rm "$turns"
}

# Prints the command's CPU seconds, peak MiB and wall seconds. A run whose expectations fail has still been made.
cost() {
    env time -o "$scratch/cost" -f '%U %S %M %e' "$@" >"$scratch/log" 2>&1 || [ $? = 1 ] || { cat "$scratch/log" >&2 && return 1; }
    tail -1 "$scratch/cost" | awk '{ printf "%.2f %.1f %.2f\n", $1 + $2, $3 / 1024, $4 }'
}

# As `cost`, but the mean of $1 runs in a row, since the clock counts only hundredths of a second.
mean_cost() {
    # shellcheck disable=SC2016
    cost bash -c 'for ((left = $0; left > 0; left--)); do "$@" || exit; done' "$@" |
        awk -v runs="$1" '{ printf "%.4f %.1f %.4f\n", $1 / runs, $2, $3 / runs }'
}

figure() { jq -r "$1" "$scratch/out/results.json"; }

needs() {
    for program in jq "$@"; do
        command -v "$program" >/dev/null || { echo "$part: skipped, since it needs $program" && return 1; }
    done
}
