# The workers, one core each, and the rule that sets their number.
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  # No `replicas`, which every `kubectl apply` would set back.
  selector:
    matchLabels: {app: primemill, component: worker}
  template:
    metadata:
      labels: {app: primemill, component: worker}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      shareProcessNamespace: true # the pod's first process then reaps those that a worker has ended
      terminationGracePeriodSeconds: 120 # SIGTERM lets the running chunk finish
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: primemill
          args: [worker, --concurrency, "1", --alive-file, /tmp/alive]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: primemill, key: PRIMEMILL_REDIS_PASSWORD}
            - name: PRIMEMILL_REDIS_URL
              value: redis://:$(REDIS_PASSWORD)@redis:6379
          # The worker makes the file anew every second, with or without Redis. So `rm` fails only if it is stuck.
          startupProbe:
            exec:
              command: [rm, /tmp/alive]
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            exec:
              command: [rm, /tmp/alive]
            periodSeconds: 30
            timeoutSeconds: 5
            failureThreshold: 4
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {}}
---
# Needs an adapter that serves Flower's gauge as an external metric. Without one, `kubectl scale` sets the number.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: worker}
  minReplicas: 1
  maxReplicas: 100
  metrics:
    - type: External
      external:
        metric: {name: primemill_cpu_seconds_left}
        target: {type: AverageValue, averageValue: "300"} # a worker for every five minutes of work
  behavior:
    # The work left falls as a job runs. Waiting keeps the workers until its end.
    scaleDown: {stabilizationWindowSeconds: 600}
