# shellcheck shell=bash disable=SC2154
# The parts of `bench/run` that measure `local`.

run() { "$layercast" run "$@" --out "$scratch/out" --force >"$scratch/log" 2>&1; }

# The p99 lateness, in ms, of a loop that only sleeps to 1000 deadlines a second, at the agents' priority.
bare_timer() {
    nice -n -19 python3 -c '
import time
start, late = time.monotonic(), []
for tick in range(1, 3001):
    time.sleep(max(0, start + tick / 1000 - time.monotonic()))
    late.append(time.monotonic() - start - tick / 1000)
print(f"{sorted(late)[2970] * 1000:.3f}")'
}

# As bench/links, for the scenario $1 with packets of $2 bytes.
our_highest() {
    local best=0 failures=0 rate
    for ((rate = $3; failures < 2 && rate < 20000; rate += (rate * $4 + 99) / 100)); do
        if run "$root/bench/$1.yaml" --set "traffic.flow.rate=$((rate * $2 * 8))kbit"; then
            best=$rate failures=0
        else
            failures=$((failures + 1))
        fi
    done
    echo $best
}

# Prints the highest rate that a command finds. $1 is what it found in the last turn, or else the rate to start from.
# The first turn climbs steeply, and the others go on from a little below that.
climb() {
    local last=$1
    shift
    if [ "$round" = 0 ]; then "$@" "$last" 30; else "$@" $((last * 9 / 10 + 1)) 10; fi
}

router() {
    needs iperf ip ping || return 0
    local ours=130 kernel=110 round
    for round in 0 1 2 3; do
        ours=$(climb "$ours" our_highest line 125)
        kernel=$(climb "$kernel" "$root/bench/links" forwarding 125)
        [ "$round" = 0 ] || turn router "$ours" "$kernel"
    done
    row router "small packets through a router, beside the kernel's forwarding" "thousand a second"
}

link() {
    needs iperf wirefilter vde_switch ip ping python3 || return 0
    local ours=120 wirefilter=10 veth=80 round
    for round in 0 1 2 3; do
        ours=$(climb "$ours" our_highest pair 1000)
        wirefilter=$(climb "$wirefilter" "$root/bench/links" wirefilter 1000)
        veth=$(climb "$veth" "$root/bench/links" bridge 1000)
        [ "$round" = 0 ] || { turn wirefilter $((8 * ours)) $((8 * wirefilter)) && turn veth $((8 * ours)) $((8 * veth)); }
    done
    row wirefilter "highest rate, beside wirefilter" Mbit/s
    row veth "highest rate, beside bare veth" Mbit/s
    for _ in 1 2 3 4 5; do
        run "$root/bench/pair.yaml" --set "traffic.flow.rate=$((4 * ours))Mbit" || true
        turn lateness "$(figure '.fidelity.latenessP99Seconds * 1e6 | round / 1000')" "$(bare_timer)"
    done
    row lateness "p99 lateness at half that rate, beside a timer loop" ms
}

audience() {
    needs || return 0
    local verdicts=()
    for _ in 1 2 3; do
        run "$root/bench/star.yaml" || true
        verdicts+=("$(figure .verdict)")
        turn lateness "$(figure '.fidelity.latenessP99Seconds * 1e4 | round / 10')" 10
        # The kernel clears namespaces away in the background.
        sleep 4
    done
    row lateness "p99 lateness with 1000 receivers (${verdicts[*]}), beside its bound" ms
}

# Mininet's own limits stay as they are, since it would raise them for the whole machine.
mininet_seconds() {
    unshare --net --mount --pid --fork --mount-proc /usr/bin/python3 -c '
import time, mininet.net, mininet.nodelib, mininet.topo
mininet.net.fixLimits = lambda: None
began = time.monotonic()
network = mininet.net.Mininet(mininet.topo.SingleSwitchTopo(100), switch=mininet.nodelib.LinuxBridge, controller=None)
network.start()
network.stop()
print(f"{time.monotonic() - began:.2f}")' 2>/dev/null
}

start() {
    needs mn brctl || return 0
    local ours
    for _ in 1 2 3; do
        read -r _ _ ours < <(cost "$layercast" run "$root/bench/star.yaml" --out "$scratch/out" --force \
            --set nodes.viewer.count=99 --set duration=1ms --set warmup=0s --set 'streams=[]' --set 'expect=[]')
        sleep 2
        turn start "$ours" "$(mininet_seconds)"
        sleep 2
    done
    row start "100 hosts up and down, beside Mininet" s
}

idle() {
    "$layercast" run "$root/bench/star.yaml" --out "$scratch/out" --force --set nodes.viewer.count=10 --set duration=20s \
        --set 'streams=[]' --set 'expect=[]' >/dev/null &
    local controller=$! agent before after
    sleep 3
    agent=$(awk '{ print $NF }' "/proc/$controller/task/$controller/children")
    nanos() { cat "/proc/$agent"/task/*/schedstat | awk '{ sum += $1 } END { print sum }'; }
    before=$(nanos) && sleep 15 && after=$(nanos)
    printf 'an idle agent\t%s%% of a core\t%s MiB of its own\n' "$(calc "($after - $before) / 15e7" 3)" \
        "$(awk '/^Private_/ { kib += $2 } END { printf "%.1f", kib / 1024 }' "/proc/$agent/smaps_rollup")"
    wait $controller
}
