# Made by `layercast schema --crd`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: scenarios.layercast.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: layercast.dev
  scope: Namespaced
  names:
    kind: Scenario
    plural: scenarios
    singular: scenario
    shortNames:
    - lcs
  versions:
  - name: v1alpha1
    served: true
    storage: true
    subresources:
      status: {}
    additionalPrinterColumns:
    - name: Phase
      type: string
      jsonPath: .status.phase
      priority: 0
    - name: Progress
      type: string
      jsonPath: .status.progress
      priority: 0
    - name: Mode
      type: string
      jsonPath: .status.mode
      priority: 0
    - name: Backend
      type: string
      jsonPath: .status.backend
      priority: 0
    - name: Throughput
      type: string
      jsonPath: .status.figures.throughput
      priority: 0
    - name: Loss
      type: string
      jsonPath: .status.figures.loss
      priority: 0
    - name: Residual
      type: string
      jsonPath: .status.figures.residualLoss
      priority: 0
    - name: Age
      type: date
      jsonPath: .metadata.creationTimestamp
    - name: Message
      type: string
      jsonPath: .status.conditions[0].message
      priority: 1
    schema:
      openAPIV3Schema:
        type: object
        description: A network, its streams and what must hold.
        required:
        - spec
        properties:
          spec:
            type: object
            properties:
              duration:
                x-kubernetes-preserve-unknown-fields: true
                description: How long the experiment is measured.
              warmup:
                x-kubernetes-preserve-unknown-fields: true
                description: Totals and expectations cover warmup..duration. Default 0s.
              seed:
                type: integer
                description: The source of every random draw. Default 1.
                minimum: 0
              shaper:
                type: string
                enum:
                - auto
                - netem
                - builtin
                description: What applies the links' loss and delay. Default auto.
              sampleInterval:
                x-kubernetes-preserve-unknown-fields: true
                description: >-
                  The step of the time series. Default 1s, or what keeps them to 10000 steps and
                  2 million rows.
              maxLateness:
                x-kubernetes-preserve-unknown-fields: true
                description: >-
                  A real-time run is invalid if over 1% of a node's packets leave later than
                  this. Default 10ms.
              rerouteAfter:
                x-kubernetes-preserve-unknown-fields: true
                description: How long after a link goes down or up the routes and trees change. Default 0s.
              nodes:
                type: object
                additionalProperties:
                  type: object
                  properties:
                    router:
                      type: string
                      enum:
                      - plain
                      - kernel
                      - ralm
                      description: Makes the node a router. Without it, the node is a host and forwards nothing.
                    count:
                      type: integer
                      description: Makes NAME-1 to NAME-count; the name then stands for them all.
                      minimum: 1
                      maximum: 1200000
                    leaveLatency:
                      x-kubernetes-preserve-unknown-fields: true
                      description: How long a router goes on sending a group to a host that left it. Default 0s.
                    lan:
                      type: object
                      properties:
                        rate:
                          type: string
                          description: "Bits a second, over whole IP packets: 500kbit, 1.5Mbit."
                        trace:
                          type: string
                          description: A Mahimahi trace, a report of iperf, or a table of time, rate, delay and loss.
                        traceColumns:
                          type: object
                          properties:
                            time:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                            every:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "For a table without times: how long each row holds."
                            rate:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                            delay:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                            loss:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                          description: What is not given here is found by its title.
                        delay:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        jitter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        jitterDistribution:
                          type: string
                          enum:
                          - uniform
                          - normal
                          - pareto
                          description: What the jitter is drawn from.
                        jitterReorders:
                          type: boolean
                          description: Draw each packet's delay by itself, so that packets overtake.
                        loss:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        burst:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "Packets, or a time: 4, 50ms."
                        reorder:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        duplicate:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        queue:
                          type: object
                          properties:
                            type:
                              type: string
                              description: What decides which packets wait, and in which order they leave.
                              enum:
                              - droptail
                              - red
                              - fq
                              - codel
                              - fq-codel
                              - pie
                            limit:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "What may wait for the wire. Default: the type's own, or else 50 packets."
                            min:
                              type: number
                              description: "red: The average length at which early drops begin. Default: a fifth of the limit."
                              minimum: 0
                            max:
                              type: number
                              description: "red: The average length from which every packet is dropped. Default: three fifths of the limit."
                              minimum: 0
                            weight:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "red: The weight of each arrival in the average. Default 0.002."
                            probability:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "red: The drop probability at max. Default 10%."
                            ecn:
                              type: boolean
                              description: "red, codel, fq-codel, pie: Mark the packets that allow it, in place of dropping them early. Default false."
                            target:
                              x-kubernetes-preserve-unknown-fields: true
                              description: |-
                                codel, fq-codel: The wait that is acceptable. Default 5ms.
                                pie: The mean wait to aim for. Default 15ms.
                            interval:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "codel, fq-codel: How long the wait may stay above the target before the first drop. Default 100ms."
                            quantum:
                              type: string
                              description: "fq-codel: What a flow may send in one turn. Default 1500B."
                            flowPerGroup:
                              type: boolean
                              description: "fq-codel: Make each group of a stream a flow of its own, as a hash of addresses does. Default false: a stream is one flow."
                            updateEvery:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "pie: How often the drop probability is worked out. Default 15ms."
                            alpha:
                              type: number
                              description: "pie: The weight of the wait's distance from the target, in 1/s. Default 0.125."
                              minimum: 0
                              maximum: 1000
                            beta:
                              type: number
                              description: "pie: The weight of the wait's growth, in 1/s. Default 1.25."
                              minimum: 0
                              maximum: 1000
                            maxBurst:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "pie: How long a burst is let through after a calm. Default 150ms."
                          description: Where packets wait for the wire.
                      description: "Makes the node a LAN: one medium, with one queue, for all that is linked to it."
                    wifi:
                      type: object
                      properties:
                        rate:
                          type: string
                          description: >-
                            That of unicast frames, for a station whose link has no rate of its own.
                            Default 54Mbit.
                        multicastRate:
                          type: string
                          description: That of multicast frames, which are sent once. Default 6Mbit.
                        toUnicast:
                          type: boolean
                          description: >-
                            Send each member of a group a unicast copy, in place of one multicast frame.
                            Default false.
                        retries:
                          type: integer
                          description: How often a unicast frame is sent again before it is given up. Default 6.
                          minimum: 0
                          maximum: 31
                        queue:
                          type: object
                          properties:
                            type:
                              type: string
                              description: What decides which packets wait, and in which order they leave.
                              enum:
                              - droptail
                              - red
                              - fq
                              - codel
                              - fq-codel
                              - pie
                            limit:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "What may wait for the wire. Default: the type's own, or else 50 packets."
                            min:
                              type: number
                              description: "red: The average length at which early drops begin. Default: a fifth of the limit."
                              minimum: 0
                            max:
                              type: number
                              description: "red: The average length from which every packet is dropped. Default: three fifths of the limit."
                              minimum: 0
                            weight:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "red: The weight of each arrival in the average. Default 0.002."
                            probability:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "red: The drop probability at max. Default 10%."
                            ecn:
                              type: boolean
                              description: "red, codel, fq-codel, pie: Mark the packets that allow it, in place of dropping them early. Default false."
                            target:
                              x-kubernetes-preserve-unknown-fields: true
                              description: |-
                                codel, fq-codel: The wait that is acceptable. Default 5ms.
                                pie: The mean wait to aim for. Default 15ms.
                            interval:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "codel, fq-codel: How long the wait may stay above the target before the first drop. Default 100ms."
                            quantum:
                              type: string
                              description: "fq-codel: What a flow may send in one turn. Default 1500B."
                            flowPerGroup:
                              type: boolean
                              description: "fq-codel: Make each group of a stream a flow of its own, as a hash of addresses does. Default false: a stream is one flow."
                            updateEvery:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "pie: How often the drop probability is worked out. Default 15ms."
                            alpha:
                              type: number
                              description: "pie: The weight of the wait's distance from the target, in 1/s. Default 0.125."
                              minimum: 0
                              maximum: 1000
                            beta:
                              type: number
                              description: "pie: The weight of the wait's growth, in 1/s. Default 1.25."
                              minimum: 0
                              maximum: 1000
                            maxBurst:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "pie: How long a burst is let through after a calm. Default 150ms."
                          description: >-
                            Each station has one for each direction, unless its link gives its own, and
                            multicast has one.
                      description: >-
                        Makes the node a Wi-Fi cell. The first router that is linked to it is the
                        access point, and all else are stations.
                    run:
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            description: "For its files in the results. Default: its place in the list, from 1."
                          command:
                            type: array
                            items:
                              x-kubernetes-preserve-unknown-fields: true
                              description: One word of a command, which no shell reads.
                            description: The program and its arguments.
                            minItems: 1
                          shell:
                            type: string
                            description: A line for /bin/sh, in place of command.
                          start:
                            x-kubernetes-preserve-unknown-fields: true
                            description: Default 0s.
                          stop:
                            x-kubernetes-preserve-unknown-fields: true
                            description: "When it gets SIGINT, and 2s later SIGKILL. Default: the end of the run."
                      description: A host's own programs.
                    igmp:
                      type: integer
                      description: The IGMP version of a host's kernel. Default 3, or 2 on a stream's receiver.
                      minimum: 2
                      maximum: 3
                    kubernetes:
                      type: object
                      properties:
                        image:
                          type: string
                          description: What the node's programs run in.
                        nodeSelector:
                          type: object
                          additionalProperties:
                            type: string
                          description: Added to those of spec.kubernetes.
                        resources:
                          type: object
                          properties:
                            requests:
                              type: object
                              properties:
                                cpu:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: An amount of a pod's resource, such as 500m or 64Mi.
                                memory:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: An amount of a pod's resource, such as 500m or 64Mi.
                              description: What the scheduler sets aside.
                            limits:
                              type: object
                              properties:
                                cpu:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: An amount of a pod's resource, such as 500m or 64Mi.
                                memory:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: An amount of a pod's resource, such as 500m or 64Mi.
                              description: The most that may be used. A limit on the CPU makes packets late.
                          description: In place of those of spec.kubernetes.
                      description: What differs from spec.kubernetes for one node.
                    ralm:
                      type: object
                      properties:
                        suspendAbove:
                          x-kubernetes-preserve-unknown-fields: true
                          description: A queue fuller than this suspends a group, as does a drop. Default 75%.
                        retryBelow:
                          x-kubernetes-preserve-unknown-fields: true
                          description: A queue that stays emptier than this retries a group. Default 25%.
                        suspendEvery:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "The least time between two suspensions. Default: the time that the waiting packets take to leave."
                        retryAfter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: How long the queue must stay low before each retry. Default 1s.
                        trial:
                          x-kubernetes-preserve-unknown-fields: true
                          description: A retry has failed if its group is suspended again within this time. Default 1s.
                        dropAfter:
                          type: integer
                          description: A group is dropped after this many failed retries in a row. Default 3.
                          minimum: 1
                          maximum: 1000000
                        swapAfter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: >-
                            How long a group stays suspended before it trades places with one of equal LEB.
                            Default 10s.
                        shareWithTcp:
                          type: boolean
                          description: >-
                            Let a group flow, however full the queue, while its stream has less than the
                            TCP flows. Default true.
                      description: The settings of the router ralm.
                  nullable: true
                description: Hosts and routers, by name.
              links:
                type: array
                items:
                  type: object
                  properties:
                    name:
                      type: string
                      description: "Default: the two ends' names, joined by a hyphen."
                    between:
                      type: array
                      items:
                        type: string
                      description: The two ends. A counted node gets a link for each of its members.
                      minItems: 2
                      maxItems: 2
                    rate:
                      type: string
                      description: "Bits a second, over whole IP packets: 500kbit, 1.5Mbit."
                    trace:
                      type: string
                      description: A Mahimahi trace, a report of iperf, or a table of time, rate, delay and loss.
                    traceColumns:
                      type: object
                      properties:
                        time:
                          type: object
                          properties:
                            column:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "A column of a table: its title, or its number from 1."
                            unit:
                              type: string
                              description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                          description: Where a trace's table has this figure.
                        every:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "For a table without times: how long each row holds."
                        rate:
                          type: object
                          properties:
                            column:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "A column of a table: its title, or its number from 1."
                            unit:
                              type: string
                              description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                          description: Where a trace's table has this figure.
                        delay:
                          type: object
                          properties:
                            column:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "A column of a table: its title, or its number from 1."
                            unit:
                              type: string
                              description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                          description: Where a trace's table has this figure.
                        loss:
                          type: object
                          properties:
                            column:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "A column of a table: its title, or its number from 1."
                            unit:
                              type: string
                              description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                          description: Where a trace's table has this figure.
                      description: For a table without a header, or with other names.
                    delay:
                      x-kubernetes-preserve-unknown-fields: true
                      description: One way. Default 0s.
                    jitter:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "How far the delay varies about its mean: either way if uniform, else its standard deviation. Default 0s."
                    jitterDistribution:
                      type: string
                      enum:
                      - uniform
                      - normal
                      - pareto
                      description: Default uniform.
                    jitterReorders:
                      type: boolean
                      description: Draw each packet's delay by itself, so that packets overtake. Default false.
                    loss:
                      x-kubernetes-preserve-unknown-fields: true
                      description: Default 0%.
                    burst:
                      x-kubernetes-preserve-unknown-fields: true
                      description: >-
                        The mean length of a run of losses, in packets or as a time. Without it, losses
                        are independent.
                    reorder:
                      x-kubernetes-preserve-unknown-fields: true
                      description: The share of packets that skip the delay, and so overtake. Default 0%.
                    duplicate:
                      x-kubernetes-preserve-unknown-fields: true
                      description: The share of packets that arrive twice. Default 0%.
                    queue:
                      type: object
                      properties:
                        type:
                          type: string
                          description: What decides which packets wait, and in which order they leave.
                          enum:
                          - droptail
                          - red
                          - fq
                          - codel
                          - fq-codel
                          - pie
                        limit:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "What may wait for the wire. Default: the type's own, or else 50 packets."
                        min:
                          type: number
                          description: "red: The average length at which early drops begin. Default: a fifth of the limit."
                          minimum: 0
                        max:
                          type: number
                          description: "red: The average length from which every packet is dropped. Default: three fifths of the limit."
                          minimum: 0
                        weight:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "red: The weight of each arrival in the average. Default 0.002."
                        probability:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "red: The drop probability at max. Default 10%."
                        ecn:
                          type: boolean
                          description: "red, codel, fq-codel, pie: Mark the packets that allow it, in place of dropping them early. Default false."
                        target:
                          x-kubernetes-preserve-unknown-fields: true
                          description: |-
                            codel, fq-codel: The wait that is acceptable. Default 5ms.
                            pie: The mean wait to aim for. Default 15ms.
                        interval:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "codel, fq-codel: How long the wait may stay above the target before the first drop. Default 100ms."
                        quantum:
                          type: string
                          description: "fq-codel: What a flow may send in one turn. Default 1500B."
                        flowPerGroup:
                          type: boolean
                          description: "fq-codel: Make each group of a stream a flow of its own, as a hash of addresses does. Default false: a stream is one flow."
                        updateEvery:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "pie: How often the drop probability is worked out. Default 15ms."
                        alpha:
                          type: number
                          description: "pie: The weight of the wait's distance from the target, in 1/s. Default 0.125."
                          minimum: 0
                          maximum: 1000
                        beta:
                          type: number
                          description: "pie: The weight of the wait's growth, in 1/s. Default 1.25."
                          minimum: 0
                          maximum: 1000
                        maxBurst:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "pie: How long a burst is let through after a calm. Default 150ms."
                      description: Where packets wait for the wire.
                    capture:
                      type: boolean
                      description: Save the packets that arrive at either end, as pcapng. Default false.
                    reverse:
                      type: object
                      properties:
                        rate:
                          type: string
                          description: "Bits a second, over whole IP packets: 500kbit, 1.5Mbit."
                        trace:
                          type: string
                          description: A Mahimahi trace, a report of iperf, or a table of time, rate, delay and loss.
                        traceColumns:
                          type: object
                          properties:
                            time:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                            every:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "For a table without times: how long each row holds."
                            rate:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                            delay:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                            loss:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                          description: What is not given here is found by its title.
                        delay:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        jitter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        jitterDistribution:
                          type: string
                          enum:
                          - uniform
                          - normal
                          - pareto
                          description: What the jitter is drawn from.
                        jitterReorders:
                          type: boolean
                          description: Draw each packet's delay by itself, so that packets overtake.
                        loss:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        burst:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "Packets, or a time: 4, 50ms."
                        reorder:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        duplicate:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        queue:
                          type: object
                          properties:
                            type:
                              type: string
                              description: What decides which packets wait, and in which order they leave.
                              enum:
                              - droptail
                              - red
                              - fq
                              - codel
                              - fq-codel
                              - pie
                            limit:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "What may wait for the wire. Default: the type's own, or else 50 packets."
                            min:
                              type: number
                              description: "red: The average length at which early drops begin. Default: a fifth of the limit."
                              minimum: 0
                            max:
                              type: number
                              description: "red: The average length from which every packet is dropped. Default: three fifths of the limit."
                              minimum: 0
                            weight:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "red: The weight of each arrival in the average. Default 0.002."
                            probability:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "red: The drop probability at max. Default 10%."
                            ecn:
                              type: boolean
                              description: "red, codel, fq-codel, pie: Mark the packets that allow it, in place of dropping them early. Default false."
                            target:
                              x-kubernetes-preserve-unknown-fields: true
                              description: |-
                                codel, fq-codel: The wait that is acceptable. Default 5ms.
                                pie: The mean wait to aim for. Default 15ms.
                            interval:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "codel, fq-codel: How long the wait may stay above the target before the first drop. Default 100ms."
                            quantum:
                              type: string
                              description: "fq-codel: What a flow may send in one turn. Default 1500B."
                            flowPerGroup:
                              type: boolean
                              description: "fq-codel: Make each group of a stream a flow of its own, as a hash of addresses does. Default false: a stream is one flow."
                            updateEvery:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "pie: How often the drop probability is worked out. Default 15ms."
                            alpha:
                              type: number
                              description: "pie: The weight of the wait's distance from the target, in 1/s. Default 0.125."
                              minimum: 0
                              maximum: 1000
                            beta:
                              type: number
                              description: "pie: The weight of the wait's growth, in 1/s. Default 1.25."
                              minimum: 0
                              maximum: 1000
                            maxBurst:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "pie: How long a burst is let through after a calm. Default 150ms."
                          description: Where packets wait for the wire.
                      description: What differs from the second end to the first.
                  required:
                  - between
                description: What joins the nodes.
              streams:
                type: array
                items:
                  type: object
                  properties:
                    name:
                      type: string
                      description: What results and expectations call it.
                    sender:
                      type: string
                      description: A host. A counted one sends a stream from each of its members.
                    layers:
                      type: array
                      items:
                        type: string
                        description: "Bits a second, over whole IP packets: 500kbit, 1.5Mbit."
                      description: Each layer's own rate, base layer first.
                      minItems: 1
                      maxItems: 63
                    simulcast:
                      type: boolean
                      description: >-
                        Makes the layers whole versions of the stream, by rising rate, of which a
                        receiver takes one. Default false.
                    packetSize:
                      type: string
                      description: Default 1000B.
                    ecn:
                      type: boolean
                      description: Lets queues mark its packets in place of dropping them. Default false.
                    protection:
                      type: object
                      properties:
                        scheme:
                          type: string
                          description: Default none.
                          enum:
                          - none
                          - fec
                          - ralf
                          - layered
                          - uep
                          - pseudo-arq
                          - feedback-free
                          - sarlm
                          - nack
                          - smpte-2022-1
                          - raptorq
                        jitter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: |-
                            The most that delay varies, for schemes that join parity after a loss. Default: the slowest queue's drain
                            time plus the links' jitter.
                        knownLoss:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "The loss that receivers plan for. Default: what each one measures."
                        k:
                          type: integer
                          description: |-
                            fec, ralf, layered: Source packets in a block. Default 10.
                            uep, sarlm: Source packets in a block. Default 8.
                            pseudo-arq: Source packets in a block. Default 4.
                            feedback-free: Source packets in a block. Default 30.
                            nack: That of the code that goes first.
                            raptorq: Source packets in a block. Default 100.
                          minimum: 1
                          maximum: 56403
                        parity:
                          type: integer
                          description: |-
                            fec, ralf: Parity packets for each block. Default 3.
                            layered: A block's parity packets in each FEC layer. Default k / 2.
                            uep: Parity packets for each block. Default 1.5 k.
                            pseudo-arq: A block's parity packets in each epoch. Default 1.5 k.
                            feedback-free: Parity packets for each block. Default: what menu creation finds.
                            sarlm: The most protection streams of a layer. Default 8.
                            nack: That of the code that goes first.
                            raptorq: Parity packets for each block. Default 30% of k.
                          minimum: 0
                          maximum: 65535
                        parityByLayer:
                          type: array
                          items:
                            type: integer
                            minimum: 0
                            maximum: 255
                          description: "ralf: The parity layers of each data layer, in place of parity. Layers past the list's end have none."
                        demoteParity:
                          type: integer
                          description: "ralf: A router ranks a layer's parity under this many of the data layers above it. Default 0."
                          minimum: 0
                          maximum: 63
                        delay:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "ralf: T_D, from the start of a block to its parity. Default: the least that Eq. 1 allows."
                        hold:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "ralf: T_H, how long a parity layer is held. Default: delay + jitter."
                        replay:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "ralf: T_R, the time from the start of a block after which a repair is of no use. Default: none."
                        menu:
                          type: array
                          items:
                            type: integer
                            minimum: 0
                            maximum: 255
                          description: "layered: The FEC layers on offer for each data layer. Default [5, 3, 1, 1]."
                        stagger:
                          type: boolean
                          description: "layered: Delay the n-th FEC layer of the menu by n blocks. Default true."
                        epochs:
                          type: integer
                          description: "pseudo-arq: W, the waves in which a block's parity is sent. Default 2."
                          minimum: 1
                          maximum: 32
                        lateCost:
                          type: number
                          description: "pseudo-arq: The packets that a late request is taken to cost. Default: 1, plus the blocks in leaveLatency."
                          minimum: 1
                          maximum: 1000
                        copies:
                          type: integer
                          description: "feedback-free: The copies of each source packet. Default: what menu creation finds."
                          minimum: 0
                          maximum: 255
                        designLoss:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "feedback-free: The loss that the menu is made for. Default 40%."
                        targetResidual:
                          x-kubernetes-preserve-unknown-fields: true
                          description: |-
                            feedback-free: The residual loss that the menu is made for. Default 4%.
                            sarlm: The residual loss that the sender sizes the protection for. Default 1%.
                        retries:
                          type: integer
                          description: "nack: How often a receiver asks for one packet. Default: until its deadline, or until the sender has it no more."
                          minimum: 0
                          maximum: 255
                        cache:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "nack: How long the sender keeps a packet. Default 2s, or as long as the retries and the deadlines need."
                        repairRate:
                          type: string
                          description: "nack: The most that the sender resends, to all receivers together. Default: no limit."
                        after:
                          type: string
                          enum:
                          - fec
                          - smpte-2022-1
                          - raptorq
                          description: "nack: A block code that goes first, with its usual settings. Receivers ask only for what it leaves."
                        columns:
                          type: integer
                          description: "nack, smpte-2022-1: The matrix's columns, L: the longest burst that is always repaired. Default 5."
                          minimum: 1
                          maximum: 255
                        rows:
                          type: integer
                          description: "nack, smpte-2022-1: The matrix's rows, D. Default 5."
                          minimum: 1
                          maximum: 255
                        rowParity:
                          type: boolean
                          description: "nack, smpte-2022-1: Whether each row has parity too. Default true."
                      description: A scheme ignores the settings of the others, so that a sweep can vary it.
                      required:
                      - scheme
                    video:
                      type: string
                      description: >-
                        A video file for the layers to carry, or bunny, which is built in. Without it
                        they carry test bytes.
                    codec:
                      type: string
                      enum:
                      - jpeg2000
                      - vp9
                      description: What encodes the video. Default jpeg2000, in which each frame stands alone.
                    scalabilityMode:
                      type: string
                      description: "vp9: the structure of the layers, such as L1T3, L3T1 or L3T3_KEY. Default: layers of quality, at full size."
                    keyframeInterval:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "vp9: the time from one keyframe to the next. Default 2s."
                    distortion:
                      type: object
                      properties:
                        variance:
                          type: number
                          description: The MSE with nothing decoded. A table needs it; the model's default is 255^2.
                        unit:
                          type: string
                          description: "The rate that gains 6 dB. Default: the base layer's."
                        table:
                          type: array
                          items:
                            type: object
                            properties:
                              rate:
                                type: string
                                description: Of all the layers decoded.
                              mse:
                                type: number
                                description: The mean squared error that this rate gives.
                            required:
                            - rate
                            - mse
                          description: By rising rate.
                          minItems: 1
                      description: >-
                        The distortion-rate curve, which gives each receiver an MSE and a PSNR. A
                        video's is measured.
                    dependsOn:
                      type: array
                      items:
                        type: array
                        items:
                          type: integer
                          minimum: 0
                          maximum: 255
                      description: "For each layer, the earlier layers that it needs. Default: each needs the one before it."
                    receivers:
                      type: array
                      items:
                        type: object
                        properties:
                          nodes:
                            type: array
                            items:
                              type: string
                            description: Hosts. A counted one stands for all its members.
                            minItems: 1
                          control:
                            type: string
                            description: What decides how much to take.
                            enum:
                            - fixed
                            - rlm
                            - rlc
                            - plm
                            - erc
                            - ralm
                            - sarlm
                            - program
                          layers:
                            type: integer
                            description: "Where a control that adapts starts (default: 1), or what another one holds (default: all)."
                            minimum: 1
                            maximum: 63
                          rate:
                            type: string
                            description: "For a control that does not adapt: the most to take, data and parity together."
                          latency:
                            x-kubernetes-preserve-unknown-fields: true
                            description: "How long playout may wait for repair, from the start of a block. Default: no limit."
                          deadline:
                            x-kubernetes-preserve-unknown-fields: true
                            description: "A packet that comes or is repaired later than this after it was sent is late. Default: no limit."
                          delivery:
                            type: string
                            enum:
                            - multicast
                            - unicast
                            description: >-
                              With unicast, the sender sends each receiver a copy of its own. Default
                              multicast.
                          heedMarks:
                            type: boolean
                            description: >-
                              Whether the control takes a packet that a queue has marked as it would take a
                              loss. Default true.
                          start:
                            x-kubernetes-preserve-unknown-fields: true
                            description: Default 0s.
                          startSpread:
                            x-kubernetes-preserve-unknown-fields: true
                            description: Each receiver starts at a random time up to this long after start. Default 0s.
                          stop:
                            x-kubernetes-preserve-unknown-fields: true
                            description: "When those that are still there leave. Default: the end of the run."
                          meanStay:
                            x-kubernetes-preserve-unknown-fields: true
                            description: >-
                              Each receiver leaves after a time drawn from an exponential distribution with
                              this mean.
                          record:
                            type: boolean
                            description: Save the video that each receiver saw. Default false.
                          program:
                            type: object
                            properties:
                              command:
                                type: array
                                items:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: One word of a command, which no shell reads.
                                description: >-
                                  The program and its arguments, which no shell reads. It starts in the
                                  scenario's folder.
                                minItems: 1
                              interval:
                                x-kubernetes-preserve-unknown-fields: true
                                description: The time of the run from one step to the next. Default 100ms.
                              timeout:
                                x-kubernetes-preserve-unknown-fields: true
                                description: >-
                                  How long an answer may take by the machine's clock, before the run is invalid.
                                  Default 10s.
                              packetPairs:
                                type: boolean
                                description: >-
                                  Have the sender send its packets in pairs, whose spacing gives pairBps. Default
                                  false.
                              routerHelp:
                                type: boolean
                                description: >-
                                  Ask routers that can do so to suspend layers when their queues fill. Default
                                  false.
                            required:
                            - command
                            description: The settings of the control program.
                        required:
                        - nodes
                      description: Who takes the stream, and how.
                    rlc:
                      type: object
                      properties:
                        burstEvery:
                          type: integer
                          description: "W: the base layer's packets from one burst to the next. Default 8."
                          minimum: 3
                          maximum: 10000
                        syncEvery:
                          type: integer
                          description: "P: the bursts from one synchronisation point of the base layer to the next. Default 1."
                          minimum: 1
                          maximum: 10000
                        deaf:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "t_D: how long losses are ignored after a leave. Default: a little longer than the leave takes to show."
                      description: The settings of the control rlc.
                    erc:
                      type: object
                      properties:
                        roundTrip:
                          x-kubernetes-preserve-unknown-fields: true
                          description: The constant that stands for the round trip. Default 80ms.
                        mtu:
                          type: string
                          description: Default 1000B.
                      description: The settings of the control erc.
                    ralm:
                      type: object
                      properties:
                        reading:
                          type: string
                          enum:
                          - assisted
                          - literal
                          description: >-
                            Behind a ralm router, assisted ignores stray losses; literal does all that RLM
                            does. Default assisted.
                      description: The settings of the control ralm.
                    sarlm:
                      type: object
                      properties:
                        cut:
                          type: string
                          enum:
                          - adjusted
                          - kmeans
                          - exact
                          - none
                          description: >-
                            How the sender re-cuts its layers. Default kmeans, or none where the scheme
                            needs fixed rates.
                        utility:
                          type: string
                          enum:
                          - linear
                          - log
                          description: What a rate is worth to a viewer. Default linear.
                        headroom:
                          x-kubernetes-preserve-unknown-fields: true
                          description: The share of a reported bandwidth that is left unused. Default 10%.
                        maxRate:
                          type: string
                          description: >-
                            The most that is cut for any receiver. Default 2048kbit, or the sum of the
                            layers if that is more.
                        period:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "T: the time from one round of feedback to the next. Default 10s."
                        window:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "c: a receiver answers if its timer is shorter than this. Default 200ms."
                        replies:
                          type: integer
                          description: "N: the answers wanted in a round. Default 35."
                          minimum: 1
                          maximum: 1000
                        audience:
                          type: integer
                          description: >-
                            A first guess of the number of receivers. Without it, all of them answer the
                            first round.
                          minimum: 1
                        pairs:
                          type: integer
                          description: >-
                            The packet pairs in a burst. Default 8, or as many as the shortest queue has
                            room for.
                          minimum: 1
                          maximum: 32
                      description: The settings of the control sarlm.
                  required:
                  - name
                  - sender
                  - layers
                description: Layered streams, with their receivers.
              traffic:
                type: array
                items:
                  type: object
                  properties:
                    name:
                      type: string
                      description: What results and expectations call it.
                    type:
                      type: string
                      enum:
                      - tcp
                      - cbr
                      - onoff
                      description: The kind of traffic, which decides which further fields it takes.
                    from:
                      type: string
                      description: The host that sends.
                    to:
                      type: string
                      description: The host that receives.
                    start:
                      x-kubernetes-preserve-unknown-fields: true
                      description: Default 0s.
                    startSpread:
                      x-kubernetes-preserve-unknown-fields: true
                      description: Each flow starts at a random time up to this long after start. Default 0s.
                    stop:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "Default: the end of the run."
                    packetSize:
                      type: string
                      description: Default 1500B over TCP, else 1000B.
                    ecn:
                      type: boolean
                      description: Lets queues mark its packets in place of dropping them. Default false.
                    congestion:
                      type: string
                      enum:
                      - reno
                      - cubic
                      - bbr
                      description: "tcp: The congestion control. Default reno."
                    rate:
                      type: string
                      description: "cbr, onoff: The rate while sending."
                    onTime:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "onoff: The length of a burst. Default 1s."
                    offTime:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "onoff: The length of a pause. Default 1s."
                    exponential:
                      type: boolean
                      description: "onoff: Draw bursts and pauses from exponential distributions with those means. Default false."
                  required:
                  - name
                  - type
                  - from
                  - to
                description: Unicast cross traffic.
              events:
                type: array
                items:
                  type: object
                  properties:
                    at:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A time with its unit: 20ms, 1.5s, 1m30s."
                    link:
                      type: string
                      description: The link that changes, in both directions.
                    rate:
                      type: string
                      description: "Bits a second, over whole IP packets: 500kbit, 1.5Mbit."
                    delay:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A time with its unit: 20ms, 1.5s, 1m30s."
                    jitter:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A time with its unit: 20ms, 1.5s, 1m30s."
                    jitterDistribution:
                      type: string
                      enum:
                      - uniform
                      - normal
                      - pareto
                      description: What the jitter is drawn from.
                    jitterReorders:
                      type: boolean
                      description: Draw each packet's delay by itself, so that packets overtake.
                    loss:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A share: 2%, or a number below 1."
                    burst:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "Packets, or a time: 4, 50ms."
                    reorder:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A share: 2%, or a number below 1."
                    duplicate:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A share: 2%, or a number below 1."
                    state:
                      type: string
                      enum:
                      - up
                      - down
                      description: A link that is down loses everything, and routes avoid it.
                    reverse:
                      type: object
                      properties:
                        rate:
                          type: string
                          description: "Bits a second, over whole IP packets: 500kbit, 1.5Mbit."
                        trace:
                          type: string
                          description: A Mahimahi trace, a report of iperf, or a table of time, rate, delay and loss.
                        traceColumns:
                          type: object
                          properties:
                            time:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                            every:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "For a table without times: how long each row holds."
                            rate:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                            delay:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                            loss:
                              type: object
                              properties:
                                column:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: "A column of a table: its title, or its number from 1."
                                unit:
                                  type: string
                                  description: "That of its bare numbers, such as ms, Mbit/s, byte/s or %. Default: the one in its title."
                              description: Where a trace's table has this figure.
                          description: What is not given here is found by its title.
                        delay:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        jitter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        jitterDistribution:
                          type: string
                          enum:
                          - uniform
                          - normal
                          - pareto
                          description: What the jitter is drawn from.
                        jitterReorders:
                          type: boolean
                          description: Draw each packet's delay by itself, so that packets overtake.
                        loss:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        burst:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "Packets, or a time: 4, 50ms."
                        reorder:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        duplicate:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        queue:
                          type: object
                          properties:
                            type:
                              type: string
                              description: What decides which packets wait, and in which order they leave.
                              enum:
                              - droptail
                              - red
                              - fq
                              - codel
                              - fq-codel
                              - pie
                            limit:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "What may wait for the wire. Default: the type's own, or else 50 packets."
                            min:
                              type: number
                              description: "red: The average length at which early drops begin. Default: a fifth of the limit."
                              minimum: 0
                            max:
                              type: number
                              description: "red: The average length from which every packet is dropped. Default: three fifths of the limit."
                              minimum: 0
                            weight:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "red: The weight of each arrival in the average. Default 0.002."
                            probability:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "red: The drop probability at max. Default 10%."
                            ecn:
                              type: boolean
                              description: "red, codel, fq-codel, pie: Mark the packets that allow it, in place of dropping them early. Default false."
                            target:
                              x-kubernetes-preserve-unknown-fields: true
                              description: |-
                                codel, fq-codel: The wait that is acceptable. Default 5ms.
                                pie: The mean wait to aim for. Default 15ms.
                            interval:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "codel, fq-codel: How long the wait may stay above the target before the first drop. Default 100ms."
                            quantum:
                              type: string
                              description: "fq-codel: What a flow may send in one turn. Default 1500B."
                            flowPerGroup:
                              type: boolean
                              description: "fq-codel: Make each group of a stream a flow of its own, as a hash of addresses does. Default false: a stream is one flow."
                            updateEvery:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "pie: How often the drop probability is worked out. Default 15ms."
                            alpha:
                              type: number
                              description: "pie: The weight of the wait's distance from the target, in 1/s. Default 0.125."
                              minimum: 0
                              maximum: 1000
                            beta:
                              type: number
                              description: "pie: The weight of the wait's growth, in 1/s. Default 1.25."
                              minimum: 0
                              maximum: 1000
                            maxBurst:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "pie: How long a burst is let through after a calm. Default 150ms."
                          description: Where packets wait for the wire.
                      description: What differs from the link's second end to its first.
                  required:
                  - at
                  - link
                description: Changes to links at set times.
              expect:
                type: array
                items:
                  type: object
                  properties:
                    metric:
                      type: string
                      enum:
                      - throughputBps
                      - meanLayers
                      - meanSubscription
                      - loss
                      - residualLoss
                      - recovery
                      - redundancy
                      - delaySeconds
                      - mse
                      - psnrDb
                      - playoutSeconds
                      - parityOverhead
                      - corrupt
                      - received
                      - lost
                      - recovered
                      - unrecovered
                      - parityReceived
                      - parityRedundant
                      - utilization
                      - packets
                      - bytes
                      - queueDrops
                      - lossDrops
                      - meanQueue
                      - suspensions
                      - retries
                      - groupDrops
                      - rateBps
                      - repliesPerRound
                      - audienceEstimate
                      - firstReplySeconds
                      - jain
                      - tanZakhor
                      - late
                      - lateShare
                      - playoutLoss
                      - switches
                      - sentBps
                      - repairBps
                      - requests
                      - resent
                      - refused
                      - marks
                      - ssim
                      - freezeSeconds
                      - firstPictureSeconds
                      - delayP50Seconds
                      - delayP95Seconds
                      - delayP99Seconds
                      - meanBurst
                      - longestBurst
                      - meanResidualBurst
                      - longestResidualBurst
                      description: The figure to bound.
                    of:
                      type: string
                      description: >-
                        A stream, a node, STREAM/NODE, a flow, a link or LINK/FROM. It must hold for
                        each subject.
                    layer:
                      type: integer
                      description: One layer, in place of all together.
                      minimum: 1
                      maximum: 63
                    percentile:
                      type: number
                      description: The bounds hold for this percentile of the subjects, in place of each.
                      minimum: 0
                      maximum: 100
                    min:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A limit in the unit of its metric: 3%, 500kbit, 80ms or a plain number."
                    max:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A limit in the unit of its metric: 3%, 500kbit, 80ms or a plain number."
                    relativeTo:
                      type: string
                      description: "Another subject: min and max then bound the ratio of the two."
                    from:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "The start of the time window. Default: warmup."
                    to:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "The end of the time window. Default: duration."
                  required:
                  - metric
                description: What must hold for the run to pass.
              sweep:
                type: object
                properties:
                  seeds:
                    type: integer
                    description: How many seeds, counting up from the scenario's. Default 1.
                    minimum: 1
                    maximum: 100000
                  vary:
                    type: object
                    additionalProperties:
                      type: array
                      items:
                        x-kubernetes-preserve-unknown-fields: true
                    description: Paths as for --set, each with the values to try. Every combination is run.
                description: The runs that `layercast sweep` and `layercast test` make of this file.
              kubernetes:
                type: object
                properties:
                  placement:
                    type: string
                    enum:
                    - pack
                    - spread
                    description: >-
                      Whether pods keep to few cluster nodes or to many. Default pack, and spread for
                      a sweep.
                  nodeSelector:
                    type: object
                    additionalProperties:
                      type: string
                    description: The labels that a pod's cluster node must have.
                  resources:
                    type: object
                    properties:
                      requests:
                        type: object
                        properties:
                          cpu:
                            x-kubernetes-preserve-unknown-fields: true
                            description: An amount of a pod's resource, such as 500m or 64Mi.
                          memory:
                            x-kubernetes-preserve-unknown-fields: true
                            description: An amount of a pod's resource, such as 500m or 64Mi.
                        description: What the scheduler sets aside.
                      limits:
                        type: object
                        properties:
                          cpu:
                            x-kubernetes-preserve-unknown-fields: true
                            description: An amount of a pod's resource, such as 500m or 64Mi.
                          memory:
                            x-kubernetes-preserve-unknown-fields: true
                            description: An amount of a pod's resource, such as 500m or 64Mi.
                        description: The most that may be used. A limit on the CPU makes packets late.
                    description: Of each pod.
                  jobs:
                    type: integer
                    description: The Jobs that share the runs of a sweep. Default 4.
                    minimum: 1
                    maximum: 1000
                  startTimeout:
                    x-kubernetes-preserve-unknown-fields: true
                    description: How long pods may take to start before the run is invalid. Default 5m.
                  sweepAs:
                    type: string
                    enum:
                    - jobs
                    - pods
                    description: "How a sweep runs: as jobs in virtual time, or as pods in real time, one run after another. Default jobs."
                  configMaps:
                    type: array
                    items:
                      type: string
                    description: >-
                      ConfigMaps that hold the traces and Y4M videos, each under its file's name
                      without the folder.
                  volumeClaim:
                    type: string
                    description: >-
                      A PersistentVolumeClaim that holds the other ones. Their paths start at its
                      root.
                  repetition:
                    type: integer
                    description: Has no meaning of its own. Changing it runs the same experiment again.
                    minimum: 0
                  ttlSecondsAfterFinished:
                    type: integer
                    description: >-
                      Delete the scenario, with the results in its ConfigMaps, this long after it has
                      finished.
                    minimum: 0
                description: Where the pods go. The other back ends ignore it.
              workingDirectory:
                type: string
                description: "Where the programs of controls start. Default: the scenario's folder, which a saved scenario names here."
              files:
                type: object
                additionalProperties:
                  type: string
                description: >-
                  The text of each trace, by its file's name. Layercast adds those that are
                  missing from disk.
            required:
            - duration
            - nodes
            - links
            description: The experiment.
          status:
            type: object
            properties:
              phase:
                type: string
                enum:
                - Pending
                - Running
                - Passed
                - Failed
                - Invalid
                - Interrupted
                - Rejected
                description: >-
                  Pending or Running, and then the verdict, or Rejected for a scenario with
                  errors.
              message:
                type: string
                description: The reason for the phase, in full.
              observedGeneration:
                type: integer
                description: The generation of the spec that all this is about.
              run:
                type: string
                description: Names the run in its pods' labels.
              attempt:
                type: integer
                description: Above 1 if an operator was lost during this generation.
                minimum: 0
              queuedAt:
                type: string
                description: When this generation took its place in the queue.
              heartbeat:
                type: string
                description: When the operator last wrote.
              progress:
                type: string
                description: The share of the run, or of the sweep's runs, that is done.
              mode:
                type: string
                description: run, sweep/jobs or sweep/pods.
              backend:
                type: string
                description: kubernetes for pods in real time, and sim for Jobs in virtual time.
              verdict:
                type: string
                description: As in results.json.
              links:
                type: object
                properties:
                  veth:
                    type: integer
                    description: Within one cluster node.
                    minimum: 0
                  vxlan:
                    type: integer
                    description: Through the pod network.
                    minimum: 0
                description: How many links there are of each kind.
              figures:
                type: object
                properties:
                  throughput:
                    type: string
                    description: What arrived.
                  layers:
                    type: string
                    description: Those joined and not suspended.
                  loss:
                    type: string
                    description: Before repair.
                  residualLoss:
                    type: string
                    description: After repair.
                  fairness:
                    type: string
                    description: Jain's index, of the whole run.
                description: >-
                  Means over the receivers, or else over the flows, rounded for people. An
                  invalid run has none.
              results:
                type: array
                items:
                  type: object
                  properties:
                    generation:
                      type: integer
                      description: That of the spec which gave them.
                    name:
                      type: string
                      description: >-
                        The ConfigMaps are NAME-0, NAME-1 and so on. In a bucket, the file is
                        NAMESPACE/NAME.tar.gz.
                    parts:
                      type: integer
                      description: How many ConfigMaps there are.
                      minimum: 0
                    bucket:
                      type: string
                      description: The bucket or the operator's folder that has them, if no ConfigMap does.
                    servedFrom:
                      type: string
                      description: The namespace of the operator that hands them out from there.
                    sweep:
                      type: boolean
                      description: Whether they are a sweep's.
                    phase:
                      type: string
                      enum:
                      - Pending
                      - Running
                      - Passed
                      - Failed
                      - Invalid
                      - Interrupted
                      - Rejected
                      description: How the run ended.
                  description: An archive of results.
                description: The results that layercast fetch can bring.
              conditions:
                type: array
                items:
                  type: object
                  properties:
                    type:
                      type: string
                      description: Passed or Finished.
                    status:
                      type: string
                      description: True, False or Unknown.
                    reason:
                      type: string
                      description: The phase.
                    message:
                      type: string
                      description: The first line of the status's message.
                    observedGeneration:
                      type: integer
                      description: The generation of the spec that it is about.
                    lastTransitionTime:
                      type: string
                      description: When its status last changed.
                description: Passed and Finished.
            description: What the operator reports.
