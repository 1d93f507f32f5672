//! The CustomResourceDefinition, made from the types that also give the parser and the JSON Schema.

use super::{Scenario, Status};
use kube::Resource;
use serde_json::{Map, Value, json};

const KEEP_UNKNOWN: &str = "x-kubernetes-preserve-unknown-fields";
/// The keywords of JSON Schema that mean the same in a CRD.
const SHARED: [&str; 7] = ["description", "enum", "required", "minimum", "maximum", "minItems", "maxItems"];

pub fn yaml() -> anyhow::Result<String> {
    let scenario = layercast_model::scenario::schema();
    let status = schemars::generate::SchemaSettings::draft07().into_generator().into_root_schema_for::<Status>();
    let column = |name: &str, path: &str, priority: u8| json!({"name": name, "type": "string", "jsonPath": path, "priority": priority});
    let (group, plural) = (Scenario::group(&()), Scenario::plural(&()));
    let definition = json!({
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        // Helm must keep the CRD, since deleting it would delete every scenario, with its results.
        "metadata": {"name": format!("{plural}.{group}"), "annotations": {"helm.sh/resource-policy": "keep"}},
        "spec": {
            "group": group,
            "scope": "Namespaced",
            "names": {"kind": Scenario::kind(&()), "plural": plural, "singular": "scenario", "shortNames": ["lcs"]},
            "versions": [{
                "name": Scenario::version(&()),
                "served": true,
                "storage": true,
                "subresources": {"status": {}},
                "additionalPrinterColumns": [
                    column("Phase", ".status.phase", 0),
                    column("Progress", ".status.progress", 0),
                    column("Mode", ".status.mode", 0),
                    column("Backend", ".status.backend", 0),
                    column("Throughput", ".status.figures.throughput", 0),
                    column("Loss", ".status.figures.loss", 0),
                    column("Residual", ".status.figures.residualLoss", 0),
                    {"name": "Age", "type": "date", "jsonPath": ".metadata.creationTimestamp"},
                    column("Message", ".status.conditions[0].message", 1),
                ],
                "schema": {"openAPIV3Schema": {
                    "type": "object",
                    "description": scenario["description"],
                    "required": ["spec"],
                    "properties": {
                        "spec": structural(&scenario["properties"]["spec"], &scenario),
                        "status": structural(status.as_value(), status.as_value()),
                    },
                }},
            }],
        },
    });
    Ok(format!("# Made by `layercast schema --crd`.\n{}", serde_saphyr::to_string(&definition)?))
}

/// Converts `schema` to the structural form that Kubernetes wants, with no references and one type for each value.
fn structural(schema: &Value, root: &Value) -> Value {
    let referred = schema["$ref"].as_str().and_then(|path| root.pointer(path.trim_start_matches('#')));
    let mut made = match referred.or(schema["anyOf"].get(0)).or(schema["allOf"].get(0)) {
        Some(inner) => structural(inner, root),
        None => shape(schema, root),
    };
    for keyword in SHARED {
        if let Some(value) = schema.get(keyword).filter(|_| keyword == "description" || made.get("type").is_some()) {
            made[keyword] = value.clone();
        }
    }
    made
}

fn shape(schema: &Value, root: &Value) -> Value {
    let types = schema["type"].as_array().map_or(std::slice::from_ref(&schema["type"]), Vec::as_slice);
    let types: Vec<&str> = types.iter().filter_map(Value::as_str).filter(|&kind| kind != "null").collect();
    // A quantity can be text or a fraction, which no type of a CRD allows. The operator checks it.
    let [kind] = types[..] else { return json!({KEEP_UNKNOWN: true}) };
    let mut made = json!({"type": kind});
    if let Some(items) = schema.get("items") {
        made["items"] = structural(items, root);
    }
    if let Some(fields) = schema["properties"].as_object() {
        let fields = fields.iter().map(|(name, field)| (name.clone(), structural(field, root)));
        made["properties"] = fields.collect::<Map<_, _>>().into();
    }
    match &schema["additionalProperties"] {
        Value::Bool(true) => made[KEEP_UNKNOWN] = true.into(),
        entry @ Value::Object(_) => {
            made["additionalProperties"] = structural(entry, root);
            // Without `nullable`, the API server would drop a node that has no settings.
            if made["additionalProperties"]["type"] == "object" {
                made["additionalProperties"]["nullable"] = true.into();
            }
        }
        _ => {}
    }
    made
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(schema: &Value, path: &str) {
        assert!(schema.get("properties").is_none() || schema.get(KEEP_UNKNOWN).is_none(), "{path} takes any field");
        for (name, field) in schema["properties"].as_object().into_iter().flatten() {
            assert!(field["description"].is_string(), "{path}.{name} has no description");
            check(field, &format!("{path}.{name}"));
        }
        for inner in ["items", "additionalProperties"].iter().filter_map(|keyword| schema.get(keyword)) {
            check(inner, path);
        }
    }

    #[test]
    fn every_field_is_described_and_no_mapping_takes_others() {
        let definition: Value = serde_saphyr::from_str(&yaml().unwrap()).unwrap();
        check(&definition["spec"]["versions"][0]["schema"]["openAPIV3Schema"], "");
    }
}
