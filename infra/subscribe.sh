#!/bin/sh
# Subscribes the deployed app to its inbox. The app makes its key as it starts, so the first tries may be too early.
set -u
for try in 1 2 3 4 5 6; do
  az deployment group create --subscription "$AZURE_SUBSCRIPTION_ID" --resource-group "$AZURE_RESOURCE_GROUP" --output none \
    --template-file "$(dirname "$0")/events.bicep" --parameters appName="$SMART_APP_NAME" topicName="$SMART_TOPIC_NAME" && exit 0
  echo "Try $try of 6 failed." >&2
  sleep 30
done
echo "Blob events are not connected, so only the sweep will notice dropped files. Run 'azd hooks run postdeploy' to try again." >&2
exit 1
