# Made by `layercast schema --crd`.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: scenarios.layercast.dev
spec:
  group: layercast.dev
  scope: Namespaced
  names:
    kind: Scenario
    plural: scenarios
    singular: scenario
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
                      - ralm
                      - kernel
                      description: Makes the node a router. Without it, the node is a host and forwards nothing.
                    count:
                      type: integer
                      description: Makes NAME-1 to NAME-count; the name then stands for them all.
                      minimum: 1
                      maximum: 130000
                    leaveLatency:
                      x-kubernetes-preserve-unknown-fields: true
                      description: How long a router goes on sending a group to a host that left it. Default 0s.
                    ralm:
                      type: object
                      properties:
                        suspendAbove:
                          x-kubernetes-preserve-unknown-fields: true
                          description: >-
                            A queue fuller than this suspends a group, as does a drop. Default 75%, or 100%
                            beside TCP.
                        retryBelow:
                          x-kubernetes-preserve-unknown-fields: true
                          description: >-
                            A queue that stays emptier than this retries a group. Default 25%, or 75%
                            beside TCP.
                        suspendEvery:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "The least time between two suspensions. Default: the time that the waiting packets take to leave."
                        retryAfter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: >-
                            How long the queue must stay low before each retry. Default 1s, or its drain
                            time beside TCP.
                        trial:
                          x-kubernetes-preserve-unknown-fields: true
                          description: A retry has failed if its group is suspended again within this time. Default 1s.
                        dropAfter:
                          type: integer
                          description: >-
                            A group is dropped after this many failed retries in a row. Default 3, or never
                            beside TCP.
                          minimum: 1
                          maximum: 1000000
                        swapAfter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: >-
                            How long a group stays suspended before it trades places with one of equal LEB.
                            Default 10s.
                      x-kubernetes-preserve-unknown-fields: true
                      description: Thresholds and timers of a ralm router.
                    lan:
                      type: object
                      properties:
                        rate:
                          type: string
                          description: "Bits a second, over whole IP packets: 500kbit, 1.5Mbit."
                        trace:
                          type: string
                        delay:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        jitter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        loss:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        burst:
                          type: number
                          minimum: 1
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
                              enum:
                              - droptail
                              - red
                              - fq
                              description: Default droptail.
                            limit:
                              type: integer
                              description: Packets that may wait for the wire; for fq, each flow's. Default 50.
                              minimum: 1
                              maximum: 1000000
                            min:
                              type: number
                              description: "RED: the average length at which early drops begin. Default: a fifth of the limit."
                              minimum: 0
                            max:
                              type: number
                              description: "RED: the average length from which every packet is dropped. Default: three fifths of the limit."
                              minimum: 0
                            weight:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "RED: the weight of each arrival in the average. Default 0.002."
                            probability:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "RED: the drop probability at max. Default 10%."
                          x-kubernetes-preserve-unknown-fields: true
                      x-kubernetes-preserve-unknown-fields: true
                      description: "Makes the node a LAN: one medium, with one queue, for all that is linked to it."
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
                        x-kubernetes-preserve-unknown-fields: true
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
                              x-kubernetes-preserve-unknown-fields: true
                            limits:
                              type: object
                              properties:
                                cpu:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: An amount of a pod's resource, such as 500m or 64Mi.
                                memory:
                                  x-kubernetes-preserve-unknown-fields: true
                                  description: An amount of a pod's resource, such as 500m or 64Mi.
                              x-kubernetes-preserve-unknown-fields: true
                          x-kubernetes-preserve-unknown-fields: true
                      x-kubernetes-preserve-unknown-fields: true
                      description: What differs from spec.kubernetes for one node.
                  x-kubernetes-preserve-unknown-fields: true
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
                      description: A Mahimahi trace, or a CSV file of time, rate, delay and loss.
                    delay:
                      x-kubernetes-preserve-unknown-fields: true
                      description: One way. Default 0s.
                    jitter:
                      x-kubernetes-preserve-unknown-fields: true
                      description: >-
                        Each packet's delay varies evenly by up to this much either way; the order is
                        kept. Default 0s.
                    loss:
                      x-kubernetes-preserve-unknown-fields: true
                      description: Default 0%.
                    burst:
                      type: number
                      description: The mean length of a run of losses. Without it, losses are independent.
                      minimum: 1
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
                          enum:
                          - droptail
                          - red
                          - fq
                          description: Default droptail.
                        limit:
                          type: integer
                          description: Packets that may wait for the wire; for fq, each flow's. Default 50.
                          minimum: 1
                          maximum: 1000000
                        min:
                          type: number
                          description: "RED: the average length at which early drops begin. Default: a fifth of the limit."
                          minimum: 0
                        max:
                          type: number
                          description: "RED: the average length from which every packet is dropped. Default: three fifths of the limit."
                          minimum: 0
                        weight:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "RED: the weight of each arrival in the average. Default 0.002."
                        probability:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "RED: the drop probability at max. Default 10%."
                      x-kubernetes-preserve-unknown-fields: true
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
                        delay:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        jitter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        loss:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        burst:
                          type: number
                          minimum: 1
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
                              enum:
                              - droptail
                              - red
                              - fq
                              description: Default droptail.
                            limit:
                              type: integer
                              description: Packets that may wait for the wire; for fq, each flow's. Default 50.
                              minimum: 1
                              maximum: 1000000
                            min:
                              type: number
                              description: "RED: the average length at which early drops begin. Default: a fifth of the limit."
                              minimum: 0
                            max:
                              type: number
                              description: "RED: the average length from which every packet is dropped. Default: three fifths of the limit."
                              minimum: 0
                            weight:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "RED: the weight of each arrival in the average. Default 0.002."
                            probability:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "RED: the drop probability at max. Default 10%."
                          x-kubernetes-preserve-unknown-fields: true
                      x-kubernetes-preserve-unknown-fields: true
                      description: What differs from the second end to the first.
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                  - between
              streams:
                type: array
                items:
                  type: object
                  properties:
                    name:
                      type: string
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
                    packetSize:
                      type: string
                      description: Default 1000B.
                    protection:
                      type: object
                      properties:
                        scheme:
                          type: string
                          enum:
                          - none
                          - fec
                          - ralf
                          - layered
                          - uep
                          - pseudo-arq
                          - feedback-free
                          - sarlm
                        k:
                          type: integer
                          description: >-
                            Source packets in a block. Default 10; uep and sarlm 8; pseudo-arq 4;
                            feedback-free 30.
                          minimum: 1
                          maximum: 255
                        parity:
                          type: integer
                          description: |-
                            Parity packets for each block. Default 3; sarlm 8; uep 1.5 k. For layered, those of each FEC layer (k / 2);
                            for pseudo-arq, of each epoch (1.5 k); for feedback-free, what menu creation finds.
                          minimum: 0
                          maximum: 255
                        delay:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "ralf: T_D, from the start of a block to its parity. Default: the least that Eq. 1 allows."
                        hold:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "ralf: T_H, how long a parity layer is held. Default: delay + jitter."
                        replay:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "ralf: T_R, the time from the start of a block after which a repair is of no use. Default: none."
                        jitter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: |-
                            The most that delay varies, for schemes that join parity after a loss. Default: the slowest queue's drain
                            time plus the links' jitter.
                        menu:
                          type: array
                          items:
                            type: integer
                            minimum: 0
                            maximum: 255
                          description: "layered: the FEC layers on offer for each data layer. Default [5, 3, 1, 1]."
                        stagger:
                          type: boolean
                          description: "layered: delay the n-th FEC layer of the menu by n blocks. Default true."
                        epochs:
                          type: integer
                          description: "pseudo-arq: W, the waves in which a block's parity is sent. Default 2."
                          minimum: 1
                          maximum: 32
                        lateCost:
                          type: number
                          description: "pseudo-arq: the packets that a late request is taken to cost. Default: 1, plus the blocks in leaveLatency."
                          minimum: 1
                          maximum: 1000
                        copies:
                          type: integer
                          description: "feedback-free: the copies of each source packet. Default: what menu creation finds."
                          minimum: 0
                          maximum: 255
                        designLoss:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "feedback-free: the loss that the menu is made for. Default 40%."
                        targetResidual:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "The residual loss to aim for. Default: feedback-free 4%; sarlm 1%."
                        knownLoss:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "The loss that receivers plan for. Default: what each one measures."
                      x-kubernetes-preserve-unknown-fields: true
                      description: A scheme ignores the settings of the others, so that a sweep can vary it.
                      required:
                      - scheme
                    video:
                      type: string
                      description: >-
                        A video file for the layers to carry, or bunny, which is built in. Without it
                        they carry test bytes.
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
                            x-kubernetes-preserve-unknown-fields: true
                            required:
                            - rate
                            - mse
                          description: By rising rate.
                          minItems: 1
                      x-kubernetes-preserve-unknown-fields: true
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
                    erc:
                      type: object
                      properties:
                        roundTrip:
                          x-kubernetes-preserve-unknown-fields: true
                          description: The constant that stands for the round trip. Default 80ms.
                        mtu:
                          type: string
                          description: Default 1000B.
                      x-kubernetes-preserve-unknown-fields: true
                      description: "Settings for receivers with control: erc."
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
                          description: "How long losses are ignored after a leave. Default: a little longer than the leave takes to show."
                      x-kubernetes-preserve-unknown-fields: true
                      description: "Settings for receivers with control: rlc, and for their sender."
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
                          description: The packet pairs in a burst. Default 8.
                          minimum: 1
                          maximum: 32
                      x-kubernetes-preserve-unknown-fields: true
                      description: "Settings for receivers with control: sarlm, and for their sender."
                    receivers:
                      type: array
                      items:
                        type: object
                        properties:
                          nodes:
                            type: array
                            items:
                              type: string
                            minItems: 1
                          control:
                            type: string
                            enum:
                            - fixed
                            - rlm
                            - rlc
                            - plm
                            - erc
                            - ralm
                            - sarlm
                            description: What decides how much to take. Default fixed.
                          layers:
                            type: integer
                            description: "What fixed holds (default: all), and where the others start (default: 1)."
                            minimum: 1
                            maximum: 63
                          rate:
                            type: string
                            description: "fixed: the most to take, data and parity together."
                          latency:
                            x-kubernetes-preserve-unknown-fields: true
                            description: "How long playout may wait for repair, from the start of a block. Default: no limit."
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
                            description: Save the video that each receiver saw, as Y4M. Default false.
                        x-kubernetes-preserve-unknown-fields: true
                        required:
                        - nodes
                  x-kubernetes-preserve-unknown-fields: true
                  required:
                  - name
                  - sender
                  - layers
              traffic:
                type: array
                items:
                  type: object
                  properties:
                    name:
                      type: string
                    type:
                      type: string
                      enum:
                      - tcp
                      - cbr
                      - onoff
                    from:
                      type: string
                    to:
                      type: string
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
                      description: Default 1500B for tcp, else 1000B.
                    congestion:
                      type: string
                      enum:
                      - reno
                      - cubic
                      - bbr
                      description: "tcp: the congestion control. Default reno."
                    rate:
                      type: string
                      description: "cbr and onoff: the rate while sending."
                    onTime:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "onoff: the length of a burst. Default 1s."
                    offTime:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "onoff: the length of a pause. Default 1s."
                    exponential:
                      type: boolean
                      description: "onoff: draw bursts and pauses from exponential distributions with those means. Default false."
                  x-kubernetes-preserve-unknown-fields: true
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
                    rate:
                      type: string
                      description: "Bits a second, over whole IP packets: 500kbit, 1.5Mbit."
                    delay:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A time with its unit: 20ms, 1.5s, 1m30s."
                    jitter:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A time with its unit: 20ms, 1.5s, 1m30s."
                    loss:
                      x-kubernetes-preserve-unknown-fields: true
                      description: "A share: 2%, or a number below 1."
                    burst:
                      type: number
                      minimum: 1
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
                        delay:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        jitter:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A time with its unit: 20ms, 1.5s, 1m30s."
                        loss:
                          x-kubernetes-preserve-unknown-fields: true
                          description: "A share: 2%, or a number below 1."
                        burst:
                          type: number
                          minimum: 1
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
                              enum:
                              - droptail
                              - red
                              - fq
                              description: Default droptail.
                            limit:
                              type: integer
                              description: Packets that may wait for the wire; for fq, each flow's. Default 50.
                              minimum: 1
                              maximum: 1000000
                            min:
                              type: number
                              description: "RED: the average length at which early drops begin. Default: a fifth of the limit."
                              minimum: 0
                            max:
                              type: number
                              description: "RED: the average length from which every packet is dropped. Default: three fifths of the limit."
                              minimum: 0
                            weight:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "RED: the weight of each arrival in the average. Default 0.002."
                            probability:
                              x-kubernetes-preserve-unknown-fields: true
                              description: "RED: the drop probability at max. Default 10%."
                          x-kubernetes-preserve-unknown-fields: true
                      x-kubernetes-preserve-unknown-fields: true
                      description: What differs from the link's second end to its first.
                  x-kubernetes-preserve-unknown-fields: true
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
                      - jain
                      - tanZakhor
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
                  x-kubernetes-preserve-unknown-fields: true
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
                x-kubernetes-preserve-unknown-fields: true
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
                        x-kubernetes-preserve-unknown-fields: true
                      limits:
                        type: object
                        properties:
                          cpu:
                            x-kubernetes-preserve-unknown-fields: true
                            description: An amount of a pod's resource, such as 500m or 64Mi.
                          memory:
                            x-kubernetes-preserve-unknown-fields: true
                            description: An amount of a pod's resource, such as 500m or 64Mi.
                        x-kubernetes-preserve-unknown-fields: true
                    x-kubernetes-preserve-unknown-fields: true
                    description: Of each pod.
                  jobs:
                    type: integer
                    description: The Jobs that share the runs of a sweep. Default 4.
                    minimum: 1
                    maximum: 1000
                  startTimeout:
                    x-kubernetes-preserve-unknown-fields: true
                    description: How long pods may take to start before the run is invalid. Default 5m.
                x-kubernetes-preserve-unknown-fields: true
                description: Where the pods go. The other back ends ignore it.
              files:
                type: object
                additionalProperties:
                  type: string
                description: >-
                  The text of each trace, by its file's name. Layercast adds those that are
                  missing from disk.
            x-kubernetes-preserve-unknown-fields: true
            required:
            - duration
            - nodes
            - links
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
              heartbeat:
                type: string
                description: When the operator last wrote.
              progress:
                type: string
                description: The share of the run, or of the sweep's runs, that is done.
              backend:
                type: string
                description: kubernetes for pods in real time, and sim for a sweep.
              verdict:
                type: string
                description: As in results.json.
              links:
                type: object
                properties:
                  veth:
                    type: integer
                    minimum: 0
                  vxlan:
                    type: integer
                    minimum: 0
                description: How many links there are of each kind.
              figures:
                type: object
                properties:
                  throughput:
                    type: string
                  layers:
                    type: string
                  loss:
                    type: string
                  residualLoss:
                    type: string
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
                    name:
                      type: string
                      description: The ConfigMaps are NAME-0, NAME-1 and so on.
                    parts:
                      type: integer
                      minimum: 0
                    sweep:
                      type: boolean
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
                  description: An archive of results, cut into ConfigMaps.
                description: The results that layercast fetch can bring.
              conditions:
                type: array
                items:
                  type: object
                  properties:
                    type:
                      type: string
                    status:
                      type: string
                    reason:
                      type: string
                    message:
                      type: string
                    observedGeneration:
                      type: integer
                    lastTransitionTime:
                      type: string
                description: Passed and Finished.
            description: What the operator reports.
