// The kinds of panel and the frame that all dashboards share.

import type { Builder } from "@grafana/grafana-foundation-sdk/cog";
import * as common from "@grafana/grafana-foundation-sdk/common";
import * as dashboard from "@grafana/grafana-foundation-sdk/dashboard";
import { DataqueryBuilder } from "@grafana/grafana-foundation-sdk/prometheus";
import * as stat from "@grafana/grafana-foundation-sdk/stat";
import * as timeseries from "@grafana/grafana-foundation-sdk/timeseries";

const datasource: common.DataSourceRef = { type: "prometheus", uid: "$datasource" };

/** Selects the run that the variables name. */
export const RUN = 'namespace=~"$namespace", scenario="$scenario", run=~"$run"';
/** Selects its chosen receivers. */
export const RECEIVERS = `${RUN}, stream=~"$stream", node=~"$receiver"`;

type Unit = "bps" | "pps" | "percentunit" | "s" | "short";

/** Each query, by its legend. */
type Queries = Record<string, string>;

function targets(queries: Queries): DataqueryBuilder[] {
  return Object.entries(queries).map(([legend, expr], place) =>
    new DataqueryBuilder()
      .refId(String.fromCharCode(65 + place))
      .expr(expr)
      .legendFormat(legend)
      .range(),
  );
}

export function lines(title: string, unit: Unit, description: string, queries: Queries): timeseries.PanelBuilder {
  const legend = new common.VizLegendOptionsBuilder()
    .showLegend(true)
    .displayMode(common.LegendDisplayMode.List)
    .placement(common.LegendPlacement.Bottom);
  const tooltip = new common.VizTooltipOptionsBuilder()
    .mode(common.TooltipDisplayMode.Multi)
    .sort(common.SortOrder.Descending);
  return new timeseries.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(datasource)
    .targets(targets(queries))
    .unit(unit)
    .min(0)
    .legend(legend)
    .tooltip(tooltip)
    .span(12)
    .height(8);
}

/** The last value in the time range, so that it outlives the run. From `redFrom` on it is red. */
export function figure(
  title: string,
  unit: Unit,
  description: string,
  query: string,
  redFrom?: number,
): stat.PanelBuilder {
  const steps: dashboard.Threshold[] = [{ value: null, color: redFrom === undefined ? "text" : "green" }];
  if (redFrom !== undefined) steps.push({ value: redFrom, color: "red" });
  return new stat.PanelBuilder()
    .title(title)
    .description(description)
    .datasource(datasource)
    .targets(targets({ [title]: query }))
    .unit(unit)
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(["lastNotNull"]))
    .thresholds(new dashboard.ThresholdsConfigBuilder().mode(dashboard.ThresholdsMode.Absolute).steps(steps))
    .graphMode(common.BigValueGraphMode.None)
    .span(6)
    .height(4);
}

function choice(name: string, series: string, label: string): dashboard.QueryVariableBuilder {
  return new dashboard.QueryVariableBuilder(name)
    .datasource(datasource)
    .query(`label_values(${series}, ${label})`)
    .refresh(dashboard.VariableRefresh.OnTimeRangeChanged)
    .sort(dashboard.VariableSort.NaturalAsc);
}

function any(variable: dashboard.QueryVariableBuilder): dashboard.QueryVariableBuilder {
  return variable.multi(true).includeAll(true).allValue(".*").current({ text: "All", value: "$__all" });
}

const DECISION = "{{node}}: {{event}} {{stream}} layer {{layer}}";

/** Marks each second in which a count of events has risen, or has first appeared. */
function annotation(name: string, selector: string, title: string, colour: string, isShown: boolean) {
  const counts = `layercast_events_total{${RUN}, ${selector}}`;
  const expr = `(${counts} > ${counts} offset 1s) or (${counts} > 0 unless ${counts} offset 1s)`;
  const query = { datasource, expr, step: "1s", titleFormat: title, useValueForTime: false };
  return { name, enable: isShown, hide: false, iconColor: colour, builtIn: 0, ...query };
}

export function board(name: string, title: string, panels: Builder<dashboard.Panel>[]): dashboard.Dashboard {
  const siblings = new dashboard.DashboardLinkBuilder("Layercast")
    .type(dashboard.DashboardLinkType.Dashboards)
    .tags(["layercast"])
    .includeVars(true)
    .keepTime(true);
  const builder = new dashboard.DashboardBuilder(`Layercast: ${title}`)
    .uid(`layercast-${name}`)
    .tags(["layercast"])
    .time({ from: "now-15m", to: "now" })
    .refresh("5s")
    .tooltip(dashboard.DashboardCursorSync.Crosshair)
    .link(siblings)
    .variables([
      new dashboard.DatasourceVariableBuilder("datasource").type("prometheus"),
      any(choice("namespace", "layercast_link_packets_total", "namespace")),
      choice("scenario", 'layercast_link_packets_total{namespace=~"$namespace"}', "scenario"),
      // Series from before this label existed have none, which is what an empty choice selects.
      choice("run", 'layercast_link_packets_total{namespace=~"$namespace", scenario="$scenario"}', "run"),
      any(choice("stream", `layercast_receiver_bytes_total{${RUN}}`, "stream")),
      any(choice("receiver", `layercast_receiver_bytes_total{${RUN}, stream=~"$stream"}`, "node")),
    ]);
  for (const panel of panels) builder.withPanel(panel);
  const built = builder.build();
  // The links belong in plain sight, and not in a menu.
  for (const link of built.links ?? []) delete link.placement;
  const annotations = {
    list: [
      annotation("Links", 'event="link"', "link {{link}} changes", "orange", true),
      annotation("Routers", 'event=~"suspend|retry|drop|recut", stream=~"$stream"', DECISION, "red", true),
      annotation("Receivers", 'event=~"join|leave", stream=~"$stream", node=~"$receiver"', DECISION, "blue", false),
    ],
  };
  return { ...built, annotations, panels: built.panels?.map((panel, place) => ({ ...panel, id: place + 1 })) };
}
