apiVersion: v2
name: layercast
description: The operator of Layercast, a testbed for layered video multicast
version: 0.1.0
appVersion: 0.1.0
