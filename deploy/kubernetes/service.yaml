apiVersion: v1
kind: Service
metadata:
  name: bpc
spec:
  selector: {app: bpc}
  ports:
    - {name: api, port: 7410, targetPort: api}
