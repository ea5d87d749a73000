# The Windows twin of subscribe.sh.
foreach ($try in 1..6) {
  az deployment group create --subscription $env:AZURE_SUBSCRIPTION_ID --resource-group $env:AZURE_RESOURCE_GROUP --output none `
    --template-file "$PSScriptRoot/events.bicep" --parameters appName=$env:SMART_APP_NAME topicName=$env:SMART_TOPIC_NAME
  if ($LASTEXITCODE -eq 0) { exit 0 }
  Write-Warning "Try $try of 6 failed."
  Start-Sleep 30
}
Write-Error "Blob events are not connected, so only the sweep will notice dropped files. Run 'azd hooks run postdeploy' to try again."
exit 1
