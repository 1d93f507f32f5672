# shellcheck shell=bash disable=SC2154
# The parts of `bench/run` that measure `sim`.

references=${REFERENCES:-$root/../shared/reference}
simulate=(run --backend sim --out "$scratch/out" --force)

# As `cost`. To clear away a large earlier run is no part of it.
simulated() { rm -rf "$scratch/out" && cost "$layercast" "${simulate[@]}" "$@"; }

# Our millions of packet-hops a CPU second, and our peak MiB, over $1 runs of the scenario $2 with the other arguments.
our_speed() {
    local cpu memory
    read -r cpu memory _ < <(mean_cost "$1" "$layercast" "${simulate[@]}" "$root/scenarios/$2.yaml" --set warmup=0s "${@:3}")
    echo "$(calc "$(figure '[.links[].packets] | add') / $cpu / 1e6")" "$memory"
}

# The row is called $1. The scenario $2 is run $3 times a turn, which takes about as long as the peer's one run. The
# peer makes $4 packet-hops, and the rest is its command.
beside() {
    local name=$1 scenario=$2 runs=$3 hops=$4 ours bare our_memory cpu their_memory theirs
    shift 4
    rm -rf "$scratch/out"
    for _ in 1 2 3; do
        read -r ours _ < <(our_speed "$runs" "$scenario")
        read -r cpu their_memory _ < <(cost "$@")
        [ "$hops" != printed ] || hops=$(jq .packet_hops "$scratch/log")
        read -r bare our_memory < <(our_speed "$runs" "$scenario" --set sampleInterval=1000s)
        theirs=$(calc "$hops / $cpu / 1e6" 3)
        turn whole "$ours" "$theirs"
        turn bare "$bare" "$theirs"
        turn memory "$our_memory" "$their_memory"
    done
    row whole "$name, packet-hops a CPU second" M
    row bare "$name, the same without time series" M
    row memory "$name, peak memory without time series" MiB
}

beside_ns2() {
    local script=("$references/ns2/$4" "${@:5}" sampling=0)
    beside "$1" "$2" "$3" "$(ns "${script[@]}" | awk '$2 == "packet_hops" { print $3 }')" ns "${script[@]}" probes=0
}

sim() {
    needs ns g++ || return 0
    [ -d "$references" ] || { echo "sim: skipped, since REFERENCES names no folder" && return; }
    beside_ns2 "ns-2's dumbbell" ns2/rlm-tcp 3 rlm-vs-tcp.tcl
    beside_ns2 "ns-2's tree" ns2/tree-fixed 10 scale.tcl depth=2 kind=all-layers
    # Its first run builds it.
    "$references/ns3/run" --case=tree --duration=2 >/dev/null
    beside "ns-3's dumbbell" ns3/dumbbell 20 printed "$references/ns3/run" --case=dumbbell
    beside "ns-3's tree" ns2/tree-fixed 10 printed "$references/ns3/run" --case=tree --duration=100
}

# Writes a tree of $1 receivers below 10 to the power of $2 routers, whose links lose nothing.
write_tree() { "$layercast" generate tree --receivers "$1" --depth "$2" --fanout 10 --access 10Mbit --core 100Mbit >"$scratch/tree.yaml"; }

# The sum of the figure $1 at the indent $2 of the results, which may be too large for jq.
sum_of() { awk -F'[:,]' -v name="$(printf "%$2s\"%s\"" '' "$1")" '$1 == name { sum += $2 } END { printf "%d", sum }' "$scratch/out/results.json"; }

# 10,000 receivers, fixed and adapting, on one thread and on two.
large() {
    local control cpu alone shared digest
    local -A each
    write_tree 10000 2
    for _ in 1 2 3; do
        for control in fixed rlm; do
            local flags=("$scratch/tree.yaml" --set warmup=0s --set "streams.video.receivers.*.control=$control")
            read -r cpu _ alone < <(simulated "${flags[@]}" --threads 1)
            each[$control]=$(calc "$cpu / $(sum_of received 6) * 1e9" 0)
            digest=$(cat "$scratch"/out/* | cksum)
            read -r _ _ shared < <(simulated "${flags[@]}" --threads 2)
            [ "$digest" = "$(cat "$scratch"/out/* | cksum)" ] || { echo "two threads wrote other bytes than one" >&2 && return 1; }
            turn "$control" "$alone" "$shared"
        done
        turn adapting "${each[rlm]}" "${each[fixed]}"
        read -r cpu _ < <(simulated "${flags[@]}" --threads 1 --set 'streams.video.receivers.*.layers=6' --set duration=40s)
        turn settled "$(calc "$cpu / $(sum_of received 6) * 1e9" 0)" "${each[fixed]}"
    done
    row fixed "10,000 fixed receivers, one thread beside two" s
    row rlm "10,000 receivers that adapt, one thread beside two" s
    row settled "CPU time for a packet, adapting from the top layer beside fixed" ns
    row adapting "the same, adapting from the base layer" ns
}

# The row $1 has $2 turns of $3 runs with the other arguments: their CPU time beside that of the binary in `released`.
beside_release() {
    local name=$1 turns=$2 runs=$3 ours theirs
    shift 3
    # The machine's speed drifts by more than the difference, so there are many short turns.
    for _ in $(seq "$turns"); do
        rm -rf "$scratch/out"
        read -r ours _ < <(mean_cost "$runs" "$layercast" "${simulate[@]}" --threads 1 "$@")
        rm -rf "$scratch/out"
        read -r theirs _ < <(mean_cost "$runs" "$released" "${simulate[@]}" --threads 1 "$@")
        turn cpu "$ours" "$theirs"
    done
    row cpu "$name, CPU time beside the release's" s
}

# Sets this build beside an earlier one, in the bytes and the CPU time of every shipped scenario, and then in large runs.
release() {
    local released=${RELEASED_BINARY:?must name the binary of an earlier release} scenario ours theirs control
    local our_sum=0 their_sum=0
    for scenario in $(find "$root/scenarios" -name '*.yaml' | sort); do
        # This first run fills the cache of encoded video, and finds the scenarios that need a real-time back end.
        cost "$released" run --backend sim --out "$scratch/out" --force "$scenario" >/dev/null 2>&1 || continue
        rm -rf "$scratch/theirs"
        read -r theirs _ < <(cost "$released" run --backend sim --out "$scratch/theirs" "$scenario")
        read -r ours _ < <(simulated "$scenario")
        diff -rq "$scratch/theirs" "$scratch/out" >&2 || echo "$scenario gives other bytes" >&2
        our_sum=$(calc "$our_sum + $ours") their_sum=$(calc "$their_sum + $theirs")
    done
    turn cpu "$our_sum" "$their_sum"
    row cpu "all shipped scenarios, CPU time beside the release's" s
    beside_release "ns-2's dumbbell" 31 1 "$root/scenarios/ns2/rlm-tcp.yaml"
    beside_release "ns-3's dumbbell" 31 5 "$root/scenarios/ns3/dumbbell.yaml"
    beside_release "ns-2's tree" 31 3 "$root/scenarios/ns2/tree-fixed.yaml"
    write_tree 10000 2
    for control in fixed rlm; do
        beside_release "10,000 $control receivers for 30 s" 7 1 "$scratch/tree.yaml" --set warmup=0s --set duration=30s \
            --set "streams.video.receivers.*.control=$control"
    done
}

million() {
    local memory wall stream=streams.video
    write_tree 1000000 3
    read -r _ memory wall < <(simulated "$scratch/tree.yaml" --set duration=10s --set warmup=0s \
        --set "$stream.layers=[32kbit,64kbit,128kbit]" --set "$stream.receivers.*.control=fixed" --set "$stream.receivers.*.startSpread=1s")
    turn memory "$(calc "$memory / 1024")" 8
    row memory "a million receivers ($(($(sum_of packets 6) / 1000000)) M packet-hops in $wall s), beside the aim" GiB
    rm -rf "$scratch/out"
}

# The cost of the kind $1 at the size $3, beside that at the size $2. The rest is the command.
grown() {
    local kind=$1 small=$2 large=$3 size small_cpu small_memory large_cpu large_memory
    shift 3
    for size in "$small" "$large"; do "$root/bench/growth" "$kind" "$size" >"$scratch/$size.yaml"; done
    for _ in 1 2 3; do
        rm -rf "$scratch/out"
        read -r small_cpu small_memory _ < <(mean_cost 5 "$layercast" "$@" "$scratch/$small.yaml")
        read -r large_cpu large_memory _ < <(cost "$layercast" "$@" "$scratch/$large.yaml")
        turn cpu "$large_cpu" "$small_cpu"
        turn memory "$large_memory" "$small_memory"
    done
    row cpu "$kind, $large beside $small, CPU time" s
    row memory "$kind, $large beside $small, peak memory" MiB
}

growth() {
    grown flows 1900 19000 validate
    grown queue 3000 30000 "${simulate[@]}"
    grown events 200 2000 "${simulate[@]}"
    grown outages 100 999 "${simulate[@]}"
    grown layers 6 63 "${simulate[@]}"
    grown receivers 1000 10000 "${simulate[@]}"
}

# The cache is empty, so the time includes the encoding.
video() {
    local wall
    for _ in 1 2 3; do
        rm -rf "$scratch/cache"
        read -r _ _ wall < <(XDG_CACHE_HOME=$scratch/cache simulated "$root/bench/viewers.yaml")
        turn video "$wall" 60
    done
    row video "100 viewers of VP9, beside the video's length" s
}

gate() {
    for scenario in "$root"/scenarios/regression/*.yaml; do
        # With this many seeds, a bound on rare events may fail in one.
        "$layercast" sweep "$scenario" --seeds 100 --out "$scratch/sweeps/$(basename "$scenario" .yaml)" >/dev/null || [ $? = 1 ]
    done
    LAYERCAST_SWEEPS=$scratch/sweeps cargo test --quiet --manifest-path "$root/Cargo.toml" -p layercast-analysis -- \
        --ignored --nocapture the_gate_seldom_errs | grep '^gate'
}
