# The operator serves the metrics of all runs. A scrape asks every agent, so raise the interval for hundreds of pods.
global: {scrape_interval: 1s, evaluation_interval: 5s}
rule_files: [rules.yaml]
scrape_configs:
  - job_name: layercast
    # Keeps the runs' own `namespace`, where a Prometheus adds the operator's.
    honor_labels: true
    dns_sd_configs: [{names: [layercast-operators], type: A, port: 9464, refresh_interval: 5s}]
