// Writes the dashboards. `npm run generate` runs it.

import { writeFileSync } from "node:fs";
import type { Dashboard } from "@grafana/grafana-foundation-sdk/dashboard";
import { board, figure, lines, RECEIVERS, RUN } from "./panels.js";

const RECEIVER = "{{stream}}/{{node}}";
const LINK = "{{link}}/{{node}}";
const LAYER = "layer {{layer}}";
const SINCE = "Since the start of the run, the warm-up included.";
const DECODED = "A video is decoded once its run has ended.";
const TOP = "The 20 highest at each moment.";

const series = (name: string, selector: string): string => `layercast_${name}{${selector}}`;
const rate = (name: string, selector: string): string => `rate(${series(`${name}_total`, selector)}[$__rate_interval])`;
/** A figure that a live run has only on its last page. */
const decoded = (name: string): string => `last_over_time(${series(name, RECEIVERS)}[$__rate_interval])`;
const top = (query: string): string => `topk(20, ${query})`;

/** The packets of one fate at the chosen receivers: so far, and each second by some labels. */
const total = (fate: string): string => `sum(${series(`layer_${fate}_packets_total`, RECEIVERS)})`;
const by =
  (labels: string) =>
  (fate: string): string =>
    `sum by (${labels}) (${rate(`layer_${fate}_packets`, RECEIVERS)})`;
const [byLayer, byReceiver] = [by("layer"), by("stream, node")];
/** As a share of the source packets that were owed. */
const share = (count: (fate: string) => string, fate: string): string =>
  `${count(fate)} / (${count("received")} + ${count("lost")})`;

const dashboards: Record<string, Dashboard> = {
  overview: board("overview", "overview", [
    figure(
      "Receivers",
      "short",
      "Those with a layer joined.",
      `sum(${series("receiver_subscribed_layers", RECEIVERS)} > bool 0)`,
    ),
    figure("Loss", "percentunit", `Before repair. ${SINCE}`, share(total, "lost")),
    figure("Residual loss", "percentunit", `After repair. ${SINCE}`, share(total, "unrecovered")),
    figure("Jain's fairness", "short", "Over all receivers and TCP flows.", series("fairness", `${RUN}, index="jain"`)),
    lines("Throughput", "bps", `Data and parity, as IP bits. ${TOP}`, {
      [RECEIVER]: top(`8 * ${rate("receiver_bytes", RECEIVERS)}`),
    }),
    lines("Active layers", "short", `Joined, and not suspended. ${TOP}`, {
      [RECEIVER]: top(
        `${series("receiver_subscribed_layers", RECEIVERS)} - ${series("receiver_suspended_layers", RECEIVERS)}`,
      ),
    }),
    lines("Residual loss", "percentunit", `After repair. ${TOP}`, {
      [RECEIVER]: top(share(byReceiver, "unrecovered")),
    }),
    lines("Cross traffic", "bps", TOP, { "{{flow}}": top(`8 * ${rate("flow_bytes", RUN)}`) }),
  ]),
  video: board("video", "what viewers see", [
    figure("SSIM", "short", `The mean of all viewers. ${DECODED}`, `avg(${decoded("receiver_ssim")})`),
    figure("Frozen", "s", `The worst viewer's. ${DECODED}`, `max(${decoded("receiver_freeze_seconds")})`),
    figure("First picture", "s", `The longest wait. ${DECODED}`, `max(${decoded("receiver_first_picture_seconds")})`),
    figure("Switches", "short", SINCE, `sum(${series("receiver_switches_total", RECEIVERS)})`),
    lines("SSIM", "short", `The ten lowest. ${DECODED}`, { [RECEIVER]: `bottomk(10, ${decoded("receiver_ssim")})` }),
    lines("Switches", "short", `Changes of the highest layer, so far. ${TOP}`, {
      [RECEIVER]: top(series("receiver_switches_total", RECEIVERS)),
    }),
  ]),
  layers: board("layers", "loss and recovery by layer", [
    figure("Received", "short", SINCE, total("received")),
    figure("Lost", "short", SINCE, total("lost")),
    figure("Recovered", "short", SINCE, total("recovered")),
    figure("Unrecovered", "short", SINCE, total("unrecovered")),
    lines("Loss", "percentunit", "Before repair. A packet counts once its fate is known.", {
      [LAYER]: share(byLayer, "lost"),
    }),
    lines("Residual loss", "percentunit", "After repair.", { [LAYER]: share(byLayer, "unrecovered") }),
    lines("Missing at playout", "percentunit", "Lost for good, or later than the receiver's deadline.", {
      [LAYER]: `${share(byLayer, "unrecovered")} + ${share(byLayer, "late")}`,
    }),
    lines("Recovery", "percentunit", "The share of the losses that was repaired.", {
      [LAYER]: `${byLayer("recovered")} / ${byLayer("lost")}`,
    }),
    lines("Source packets", "pps", "Those that arrived.", { [LAYER]: byLayer("received") }),
    lines("Parity packets", "pps", "Those that arrived.", { [LAYER]: byLayer("parity_received") }),
    lines("Redundancy", "percentunit", "The share of the parity that no repair needed.", {
      [LAYER]: `${byLayer("parity_redundant")} / ${byLayer("parity_received")}`,
    }),
  ]),
  routers: board("routers", "routers and fairness", [
    lines("Load", "bps", `A link is named with the node that sends on it. ${TOP}`, {
      [LINK]: top(`8 * ${rate("link_bytes", RUN)}`),
    }),
    lines("Queues", "short", `Packets that wait for the wire. ${TOP}`, {
      [LINK]: top(series("link_queue_packets", RUN)),
    }),
    lines("Queue drops", "pps", TOP, { [LINK]: top(rate("link_queue_drops", RUN)) }),
    lines("Marks", "pps", `Packets that a queue marked by ECN. ${TOP}`, { [LINK]: top(rate("link_marks", RUN)) }),
    lines("Losses on the wire", "pps", TOP, { [LINK]: top(rate("link_loss_drops", RUN)) }),
    lines("Suspended groups", "short", `Those that RALM withholds. ${TOP}`, {
      [LINK]: top(series("link_suspended_groups", RUN)),
    }),
    lines("RALM's actions", "short", "Each second, on all links.", {
      suspensions: `sum(${rate("link_suspensions", RUN)})`,
      retries: `sum(${rate("link_retries", RUN)})`,
      drops: `sum(${rate("link_group_drops", RUN)})`,
    }),
    lines("Fairness of the run", "short", "Over all receivers and TCP flows.", {
      "{{index}}": series("fairness", RUN),
    }).max(1),
    lines("Fairness on shared links", "short", "Jain's index, of the 20 least fair.", {
      [LINK]: `bottomk(20, ${series("link_fairness", `${RUN}, index="jain"`)})`,
    }).max(1),
  ]),
  health: board("health", "the testbed's health", [
    figure("Agents", "short", "Those that report.", `count(${series("agent_lateness_p99_seconds", RUN)})`),
    figure(
      "Worst lateness",
      "s",
      "At p99. Red from the default of maxLateness on.",
      `max(${series("agent_lateness_p99_seconds", RUN)})`,
      0.01,
    ),
    figure(
      "Host drops",
      "short",
      "Packets that the machine lost, and no link.",
      `sum(${series("agent_host_drops_total", RUN)})`,
      1,
    ),
    figure(
      "Corrupt packets",
      "short",
      "Delivered with wrong bytes.",
      `sum(${series("receiver_corrupt_packets_total", RECEIVERS)})`,
      1,
    ),
    lines("Lateness", "s", `At p99, since the start. ${TOP}`, {
      "{{node}}": top(series("agent_lateness_p99_seconds", RUN)),
    }),
    lines("Host drops", "pps", TOP, { "{{node}}": top(rate("agent_host_drops", RUN)) }),
    lines("Packets sent", "pps", `What loads the machine. ${TOP}`, {
      "{{node}}": top(`sum by (node) (${rate("link_packets", RUN)})`),
    }),
    lines("Scrape time", "s", "A scrape asks every agent.", {
      "{{instance}}": 'scrape_duration_seconds{job="layercast"}',
    }),
  ]),
};

for (const [name, dashboard] of Object.entries(dashboards)) {
  writeFileSync(`../dashboards/${name}.json`, `${JSON.stringify(dashboard, null, 1)}\n`);
}
