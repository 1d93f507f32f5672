{{/* Helm never upgrades what lies in a chart's crds/. An annotation keeps this one when the chart is uninstalled. */}}
{{ .Files.Get "crd.yaml" }}
