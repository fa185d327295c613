# The server that holds the jobs. Its password comes from the Secret `primemill`: see docs/how-to/run-on-kubernetes.md.
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: redis
spec:
  serviceName: redis
  replicas: 1
  selector:
    matchLabels: {app: primemill, component: redis}
  template:
    metadata:
      labels: {app: primemill, component: redis}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: redis
          image: redis:7-alpine
          workingDir: /data
          env:
            - name: REDISCLI_AUTH
              valueFrom:
                secretKeyRef: {name: primemill, key: PRIMEMILL_REDIS_PASSWORD}
          # The settings go in on standard input, which keeps the password out of the process's arguments.
          command:
            - sh
            - -c
            - |
              quoted=$$(printenv REDISCLI_AUTH | sed 's/["\\]/\\&/g')
              exec redis-server - <<SETTINGS
              bind 0.0.0.0
              port 6379
              requirepass "$$quoted"
              appendonly yes
              appendfsync everysec
              save ""
              maxmemory 2gb
              maxmemory-policy noeviction
              SETTINGS
          ports:
            - {name: redis, containerPort: 6379}
          readinessProbe:
            exec:
              command: [sh, -c, redis-cli -p 6379 ping | grep -q PONG]
            periodSeconds: 2
            timeoutSeconds: 3
          # The port is open while a long file loads, so that this does not restart a server that is starting.
          livenessProbe:
            tcpSocket: {port: 6379}
            periodSeconds: 20
            timeoutSeconds: 5
          resources:
            # Twice maxmemory, since rewriting the file forks the server.
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: redis
spec:
  selector: {app: primemill, component: redis}
  ports:
    - {name: redis, port: 6379, targetPort: redis}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: redis
spec:
  podSelector:
    matchLabels: {app: primemill, component: redis}
  ingress:
    - from:
        - podSelector:
            matchLabels: {app: primemill}
      ports:
        - port: 6379
