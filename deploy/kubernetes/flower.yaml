# Flower: the jobs' pages, and the metrics that the workers scale on.
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: flower
spec:
  replicas: 1
  selector:
    matchLabels: {app: primemill, component: flower}
  template:
    metadata:
      labels: {app: primemill, component: flower}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # or the Service would set FLOWER_PORT, which is a setting of Flower's
      securityContext:
        runAsNonRoot: true
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: flower
          image: primemill
          args: [flower, --host, 0.0.0.0, --port, "5555"]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: primemill, key: PRIMEMILL_REDIS_PASSWORD}
            - name: FLOWER_PASSWORD
              valueFrom:
                secretKeyRef: {name: primemill, key: PRIMEMILL_FLOWER_PASSWORD}
            - name: PRIMEMILL_REDIS_URL
              value: redis://:$(REDIS_PASSWORD)@redis:6379
            - name: PRIMEMILL_FLOWER_AUTH
              value: primemill:$(FLOWER_PASSWORD)
          ports:
            - {name: http, containerPort: 5555}
          readinessProbe:
            httpGet: {path: /healthcheck, port: 5555}
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthcheck, port: 5555}
            periodSeconds: 30
            timeoutSeconds: 10
            failureThreshold: 4
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: home, mountPath: /home/primemill} # for the plots' font cache, and commands run in this pod
      volumes:
        - {name: tmp, emptyDir: {}}
        - {name: home, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: flower
spec:
  selector: {app: primemill, component: flower}
  ports:
    - {name: http, port: 5555, targetPort: http}
